"""The model's own calendar."""

from calendar import monthrange
from datetime import date


def month_of(day):
    return date(day.year, day.month, 1)


def add_months(month, count):
    index = month.month - 1 + count
    return date(month.year + index // 12, index % 12 + 1, 1)


def day_in(month, day):
    return date(month.year, month.month, min(day, monthrange(month.year, month.month)[1]))
