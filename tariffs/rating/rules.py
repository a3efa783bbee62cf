"""A revision of the terms, and which one is in force when."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from bizden.money import YEN, half_up
from bizden.months import add_months
from tariffs.rating.supply import Usage


@dataclass(frozen=True, slots=True)
class Thresholds:
    """The market prices, in yen per kWh, between which nothing is passed on."""

    lower: Decimal
    upper: Decimal


@dataclass(frozen=True, slots=True)
class Band:
    """j for market prices from `start` up to the next band's, by the sign of the fuel unit price."""

    start: Decimal
    negative: Decimal
    positive: Decimal


@dataclass(frozen=True, slots=True)
class OptOut:
    """The window for leaving free of charge. It has `leave_by` or `leave_month`."""

    ask_by: date
    leave_by: date | None = None
    leave_month: date | None = None


@dataclass(frozen=True, slots=True)
class Rules:
    code: str
    effective: date
    by_bill_month: bool = True
    notice_date: date | None = None
    fuel_area: str = ""
    """Whose fuel price is used. Empty means the contract's own area's."""
    lag: int = 0
    bands: tuple[Band, ...] = ()
    thresholds: Mapping[str, Thresholds] = field(default_factory=dict)
    share: Decimal = Decimal(100)
    add_tax: bool = False
    market_unit: Decimal = YEN
    market_name: str = ""
    combined_name: str = ""
    opt_out: OptOut | None = None

    def price_month(self, bill_month: date) -> date:
        return add_months(bill_month, -self.lag)

    def needs_market(self, area: str) -> bool:
        return bool(self.bands) or area in self.thresholds

    def applies(self, day: date, bill_month: date) -> bool:
        return self.effective <= (bill_month if self.by_bill_month else day)


@dataclass(frozen=True, slots=True)
class Part:
    """The days of a period that one revision governs, and their share of the usage."""

    rules: Rules
    start: date
    end: date
    kwh: int


def in_force(revisions: Sequence[Rules], day: date, bill_month: date) -> Rules | None:
    """`revisions` are in order of effective date."""
    for rules in reversed(revisions):
        if rules.applies(day, bill_month):
            return rules
    return None


def split(revisions: Sequence[Rules], usage: Usage, kwh: int) -> list[Part]:
    """The period's parts, or none if its first day has no revision."""
    current = in_force(revisions, usage.period_start, usage.bill_month)
    if current is None:
        return []
    parts, start, so_far = [], usage.period_start, 0
    for later in revisions:
        if not later.by_bill_month and max(current.effective, start) < later.effective < usage.read_date:
            reached = int(half_up(Decimal(kwh * (later.effective - usage.period_start).days) / usage.days))
            parts.append(Part(current, start, later.effective, reached - so_far))
            current, start, so_far = later, later.effective, reached
    return [*parts, Part(current, start, usage.read_date, kwh - so_far)]
