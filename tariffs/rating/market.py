"""The market price: the mean of JEPX's slots in a window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from bizden.money import SEN, ZERO, cut, half_up
from bizden.months import add_months, month_of, months_from

SLOTS_A_DAY = 48


class DaySum(NamedTuple):
    """One area's prices on one day."""

    day: date
    total: Decimal
    slots: int


Daily = Callable[[date, str], Sequence[DaySum]]
"""Gives the days that have prices, for a month and an area."""


@dataclass(frozen=True, slots=True)
class MarketUnit:
    price: Decimal
    source: str = "mean"
    """`mean`, `provisional`, `entered` or `supplier`."""
    last_day: date | None = None

    @classmethod
    def of_mean(cls, price: Decimal, complete: bool, last_day: date) -> "MarketUnit":
        return cls(price, "mean" if complete else "provisional", last_day)


class Window(NamedTuple):
    """The days whose mean is a month's market price, and how that mean is rounded."""

    months: int = 1
    day: int = 1
    cut: bool = False

    @property
    def is_calendar_month(self) -> bool:
        return self.months == self.day == 1

    def days(self, price_month: date) -> tuple[date, date]:
        """The first and the last."""
        end = add_months(price_month, 1) if self.day == 1 else price_month
        return add_months(end, -self.months).replace(day=self.day), end.replace(day=self.day) - timedelta(1)

    def price_months_fed_by(self, month: date) -> list[date]:
        return months_from(month, add_months(month, self.months - (self.day == 1)))

    def mean(self, price_month: date, area: str, daily: Daily) -> MarketUnit | None:
        first, last = self.days(price_month)
        months = months_from(month_of(first), month_of(last))
        known = [sums for month in months for sums in daily(month, area) if first <= sums.day <= last]
        if not (slots := sum(sums.slots for sums in known)):
            return None
        price = (cut if self.cut else half_up)(sum((sums.total for sums in known), ZERO) / slots, SEN)
        return MarketUnit.of_mean(price, slots == ((last - first).days + 1) * SLOTS_A_DAY, known[-1].day)


MONTHLY = Window()
