"""Dates as one letter writes them: all by the era, or none."""

from dataclasses import dataclass
from datetime import date

from bizden.months import japanese_date, japanese_month
from tariffs.rating import MarketUnit, Window
from tariffs.rating.market import MONTHLY


@dataclass(frozen=True)
class Calendar:
    era: bool = False

    def day(self, day: date) -> str:
        return japanese_date(day, era=self.era)

    def month(self, month: date) -> str:
        return japanese_month(month, era=self.era)

    def window(self, price_month: date, window: Window = MONTHLY, unit: MarketUnit | None = None) -> str:
        """The days that a market price is the mean of."""
        first, last = window.days(price_month)
        if window.is_calendar_month:
            last_day = unit.last_day if unit and unit.source == "provisional" else None
            return self.month(price_month) + (f"（{last_day.day}日まで）" if last_day else "")
        same_year = first.year == last.year
        if window.day == 1:
            return f"{self.month(first)}～{f'{last.month}月' if same_year else self.month(last)}"
        return f"{self.day(first)}～{f'{last.month}月{last.day}日' if same_year else self.day(last)}"


WESTERN = Calendar()
