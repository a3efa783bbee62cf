"""Calendar months. A month is the `date` of its first day."""

from calendar import monthrange
from datetime import date
from functools import cache


@cache
def month_of(day: date) -> date:
    return day.replace(day=1)


@cache
def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


@cache
def days_in(month: date) -> int:
    return monthrange(month.year, month.month)[1]


def day_in(month: date, day: int) -> date:
    """That day of the month, or the month's last day if that is earlier."""
    return month.replace(day=min(day, days_in(month)))


def months_from(first: date, last: date) -> list[date]:
    """Both ends included."""
    return [add_months(first, n) for n in range((last.year - first.year) * 12 + last.month - first.month + 1)]


@cache
def iso_month(month: date) -> str:
    return month.isoformat()[:7]


def from_iso_month(text: str) -> date:
    return date.fromisoformat(f"{text[:7]}-01")


def japanese_month(month: date, *, era: bool = False) -> str:
    return f"{_year(month, era)}年{month.month}月"


def japanese_date(day: date, *, era: bool = False) -> str:
    return f"{japanese_month(day, era=era)}{day.day}日"


def _year(day: date, era: bool) -> str:
    if not era or day < date(1989, 1, 8):
        return str(day.year)
    name, number = ("令和", day.year - 2018) if day >= date(2019, 5, 1) else ("平成", day.year - 1988)
    return f"{name}{'元' if number == 1 else number}"
