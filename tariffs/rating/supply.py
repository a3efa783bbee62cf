"""The contract and the read, as the engine sees them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bizden.months import add_months, day_in, month_of


@dataclass(frozen=True, slots=True)
class Supply:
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
class Usage:
    """Electricity used from `period_start` to the day before `read_date`."""

    period_start: date
    read_date: date
    bill_month: date
    kwh: Decimal

    @property
    def days(self) -> int:
        return (self.read_date - self.period_start).days
