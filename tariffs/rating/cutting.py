"""The one way of cutting a period: into runs of days that agree in something, each with its share of the kWh."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import TypeVar

from bizden.money import half_up
from tariffs.rating.facts import Days
from tariffs.rating.supply import Usage

T = TypeVar("T")


def cut_period(
    usage: Usage, kwh: int, turning_points: Iterable[date], value_on: Callable[[date], T]
) -> list[tuple[T, date, date, int]]:
    """Each run's value, first day, end and kWh. The value can change only on one of the turning points."""
    start, end = usage.period_start, usage.read_date
    values, starts = [value_on(start)], [start]
    for day in sorted([day for day in turning_points if start < day < end]):
        if (value := value_on(day)) != values[-1]:
            values.append(value)
            starts.append(day)
    if len(values) == 1:
        return [(values[0], start, end, kwh)]
    ends = [*starts[1:], end]
    return list(zip(values, starts, ends, shares(usage, kwh, ends), strict=True))


def shares(usage: Usage, kwh: int, ends: Sequence[date]) -> list[int]:
    """The kWh of the runs that end on these days. Rounding the running total makes them add up."""
    reached = [prorate(kwh, (end - usage.period_start).days, usage.days) for end in ends]
    return [now - before for before, now in zip([0, *reached], reached, strict=False)]


def prorate(kwh: int, days: int, of_days: int) -> int:
    return kwh if days == of_days else int(half_up(Decimal(kwh * days) / of_days))


def days_of(usage: Usage, start: date, end: date) -> Days:
    """What a line says about a run that is not the whole period."""
    if start == usage.period_start and end == usage.read_date:
        return {}
    return {
        "first_day": start,
        "last_day": end - timedelta(1),
        "part_days": (end - start).days,
        "period_days": usage.days,
    }
