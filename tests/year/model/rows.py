"""The facts that staff state. Rows never change: an edit puts another with the same `id` in their place."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

VALUES = ("plan", "size", "terms", "discount", "options")
SIZES = {"B": (20, 30, 40, 50, 60), "C": (6, 8, 12), "A": (None,)}
"""Amperes and kVA have no figure in common, so a size that has slipped to another plan shows."""


class Customer(NamedTuple):
    id: str
    name: str
    address: str


class Contract(NamedTuple):
    id: int
    customer: str
    point: str
    place: str
    start: date
    plan: str = "B"
    size: int | None = 30
    terms: str = "procurement"
    discount: int = 0
    options: str = "none"
    read_day: int = 5
    end: date | None = None
    term_end: date | None = None
    fee: int | None = None
    asked: date | None = None

    @property
    def until(self):
        return self.end or date.max


class Change(NamedTuple):
    id: int
    contract: int
    day: date
    plan: str | None = None
    size: int | None = None
    terms: str | None = None
    discount: int | None = None
    options: str | None = None


class Read(NamedTuple):
    """It is the meter's, and names no contract. `start` and `month` are there only if they were stated."""

    id: int
    point: str
    day: date
    kwh: int
    start: date | None = None
    month: date | None = None
    aside: bool = False


class OneOff(NamedTuple):
    id: int
    customer: str
    point: str
    month: date
    name: str
    amount: int


class Dismissal(NamedTuple):
    """Of days that have no read, or of a read as it then was."""

    id: int
    contract: int
    point: str
    start: date
    end: date
    read: int | None = None
    figures: tuple = ()


class Decline(NamedTuple):
    id: int
    read: int
    bill: tuple


class Answer(NamedTuple):
    """`before` and `after` are the contract's request to cancel and its end."""

    id: int
    contract: int
    customer: str
    choice: str
    before: tuple
    after: tuple


class PlanPrices(NamedTuple):
    id: int
    plan: str
    month: date
    base: int
    tiers: tuple
    day: date | None = None


class Price(NamedTuple):
    id: tuple
    """`fuel` or `market`, the month, and the terms if it is theirs alone."""
    yen: Decimal


class Window(NamedTuple):
    ask_by: date
    leave_by: date | None = None
    leave_month: date | None = None


class Revision(NamedTuple):
    id: str
    terms: str
    effective: date
    by_usage: bool = False
    notice: date | None = None
    window: Window | None = None
    thresholds: tuple | None = None
    cap: int | None = None
    per_kw: int = 0
    for_paper: int = 0


class Mandate(NamedTuple):
    id: str
    account: int


class Entry(NamedTuple):
    id: int
    customer: str
    kind: str
    amount: int


KINDS = (
    Customer,
    Contract,
    Change,
    Read,
    OneOff,
    Dismissal,
    Decline,
    Answer,
    PlanPrices,
    Price,
    Revision,
    Mandate,
    Entry,
)
