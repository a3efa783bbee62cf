"""The contract and the read, as the engine sees them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from bizden.months import add_months, day_in, month_of

CHANGEABLE = ("plan", "size", "terms", "discount", "options")
_DAY = timedelta(1)


@dataclass(frozen=True, slots=True)
class Change:
    """Other values for a contract from a day on. None means as before."""

    from_date: date
    plan: int | None = None
    size: Decimal | None = None
    terms: int | None = None
    discount: int | None = None
    options: frozenset[str] | None = None


@dataclass(frozen=True, slots=True)
class OptOut:
    """The window for leaving free of charge. It has `leave_by` or `leave_month`."""

    ask_by: date
    leave_by: date | None = None
    leave_month: date | None = None
    request_accepted: bool = False
    """A document has told this customer that their request came in time, so its date no longer matters."""


class Promise(NamedTuple):
    """An opt-out window that a letter has offered to this customer."""

    revision: str
    window: OptOut


class Span(NamedTuple):
    """An unbroken time on one series of terms."""

    terms: int
    start_date: date
    end_date: date | None


@dataclass(slots=True, unsafe_hash=True)  # Never changed, but `frozen` would make it four times as slow to build.
class Supply:
    """The values from `start_date`, and the changes to them in date order."""

    area: str
    plan: int
    size: Decimal | None
    terms: int
    read_day: int
    start_date: date
    end_date: date | None = None
    """The first day without supply."""
    term_end: date | None = None
    termination_fee: int | None = None
    cancel_requested: date | None = None
    discount: int | None = None
    options: frozenset[str] = frozenset()
    changes: tuple[Change, ...] = ()
    continued: bool = False
    """The same customer's next contract at this supply point starts on `end_date`."""
    promises: tuple[Promise, ...] = ()

    def on(self, day: date) -> "Supply":
        """With the values of that day, and no changes."""
        if not self.changes:
            return self
        values = {
            name: value
            for change in self.changes
            if change.from_date <= day
            for name in CHANGEABLE
            if (value := getattr(change, name)) is not None
        }
        return replace(self, changes=(), **values)

    def nearest(self, day: date) -> "Supply":
        """As `on`, for the day of supply that is nearest to this one."""
        return self.on(max(self.start_date, min(day, (self.end_date or date.max) - _DAY)))

    def always_on(self, terms: int) -> "Supply":
        """As if it had never been on other terms."""
        return replace(self, terms=terms, changes=tuple(replace(change, terms=None) for change in self.changes))

    def spans(self) -> Iterator[Span]:
        terms, start = self.on(self.start_date).terms, self.start_date
        for change in self.changes:
            if change.terms not in (None, terms) and start < change.from_date < (self.end_date or date.max):
                yield Span(terms, start, change.from_date)
                terms, start = change.terms or terms, change.from_date
        yield Span(terms, start, self.end_date)

    def scheduled_read(self, month: date) -> date:
        return day_in(month, self.read_day)

    def bill_month(self, period_start: date, read_date: date) -> date:
        """For a read that came without one."""
        month = month_of(read_date)
        if read_date != self.end_date:
            return month
        if period_start != self.start_date:
            return add_months(month_of(period_start), 1)
        return month if self.scheduled_read(month) >= read_date else add_months(month, 1)


@dataclass(frozen=True, slots=True)
class OneOff:
    """A charge or a credit for one bill, in whole yen with tax."""

    name: str
    amount: int
    taxed: bool = True


@dataclass(slots=True, unsafe_hash=True)  # As `Supply`.
class Usage:
    """Electricity used from `period_start` to the day before `read_date`."""

    period_start: date
    read_date: date
    bill_month: date
    kwh: Decimal
    summer_kwh: Decimal | None = None
    one_offs: tuple[OneOff, ...] = ()

    @property
    def days(self) -> int:
        return (self.read_date - self.period_start).days

    @property
    def last_day(self) -> date:
        return self.read_date - _DAY
