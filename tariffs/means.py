"""Monthly means of the spot prices."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bizden.changes import Scope
from bizden.db.bulk import as_stored
from bizden.months import day_in
from tariffs.models import MarketMean, SpotPrice
from tariffs.rating.areas import AREAS
from tariffs.rating.market import MONTHLY, SLOTS_A_DAY, DaySum

__all__ = ["SLOTS_A_DAY", "Mean", "day_sums", "means_of", "refresh"]


class Mean(NamedTuple):
    price: Decimal
    complete: bool
    last_day: date


def day_sums(month: date, *, up_to: date | None = None) -> dict[str, list[DaySum]]:
    """For each area that has any price. Summed here, as SQLite would sum in floating point."""
    prices: dict[str, dict[date, list[Decimal]]] = defaultdict(lambda: defaultdict(list))
    rows = SpotPrice.objects.filter(day__range=(month, up_to or day_in(month, 31))).order_by("day")
    for day, *by_area in rows.values_list("day", *AREAS):
        for area, price in zip(AREAS, by_area, strict=True):
            if price is not None:
                prices[area][day].append(price)
    return {
        area: [DaySum(day, sum(slots, Decimal(0)), len(slots)) for day, slots in days.items()]
        for area, days in prices.items()
    }


def means_of(month: date, *, up_to: date | None = None) -> dict[str, Mean]:
    """For each area that has any price."""
    return {area: _mean(month, area, days) for area, days in day_sums(month, up_to=up_to).items()}


def refresh(month: date) -> list[Scope]:
    """Stores the month's means. Returns the bills that the changed ones feed."""
    fresh = {
        area: MarketMean(
            month=month,
            area=area,
            days=as_stored([[sums.day.day, sums.total, sums.slots] for sums in days]),
            **_mean(month, area, days)._asdict(),
        )
        for area, days in day_sums(month).items()
    }
    stored = dict(MarketMean.objects.filter(month=month).values_list("area", "days"))
    changed = [area for area in AREAS if (fresh[area].days if area in fresh else None) != stored.get(area)]
    MarketMean.objects.filter(month=month, area__in=changed).delete()
    MarketMean.objects.bulk_create(fresh[area] for area in changed if area in fresh)
    return [scope for area in changed for scope in MarketMean(month=month, area=area).scopes()]


def _mean(month: date, area: str, days: list[DaySum]) -> Mean:
    unit = MONTHLY.mean(month, area, lambda _month, _area: days)
    assert unit and unit.last_day
    return Mean(unit.price, unit.source == "mean", unit.last_day)
