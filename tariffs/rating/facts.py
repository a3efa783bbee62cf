"""The figures that each kind of line stores. A fact is left out where it makes no difference."""

from datetime import date
from decimal import Decimal
from typing import TypedDict


class Days(TypedDict, total=False):
    first_day: date
    last_day: date
    part_days: int
    period_days: int


class Ratio(TypedDict, total=False):
    days: int
    month_days: int
    """The divisor."""


class Base(Days, Ratio, total=False):
    plan: str
    version: int | None
    price: Decimal
    size: str
    halved: bool
    included: int


class Energy(Days, total=False):
    price: Decimal
    kwh: int
    tier: int
    above: int
    up_to: int
    last: bool
    season_days: int
    season_of_days: int
    stated: bool


class Governed(Days, total=False):
    """Of every line that a revision governs."""

    revision: str
    kwh: int
    group: str


class Priced(Governed, total=False):
    """Of a line that looks at the market price."""

    market: Decimal
    price_month: date
    market_area: str
    source: str
    window_from: date
    window_to: date


class Fuel(Priced, Ratio, total=False):
    area: str
    month: date
    price: Decimal
    own_price: bool
    published: Decimal
    subsidy: Decimal
    block: int
    block_price: Decimal
    j: Decimal
    band_from: Decimal
    band_to: Decimal


class Market(Priced, total=False):
    name: str
    lower: Decimal
    upper: Decimal
    cap: Decimal
    """Only where the price is above it."""
    coefficient: str
    adjusted: str
    """The price after the cap and the coefficient."""
    share: str
    tax_rate: str
    loss: str
    unit: Decimal


class Charge(Governed, Ratio, total=False):
    name: str
    price: Decimal
    kw: str
    deemed: bool
    of: Decimal
    limit: Decimal
    """Only where it has cut the amount."""


class TopUp(Ratio, total=False):
    version: int | None
    minimum: Decimal
    reached: Decimal


class PerKwh(TypedDict, total=False):
    price: Decimal
    kwh: int
    block: int
    """Only where the block is more than the usage."""
