"""Monthly means of the spot prices."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from bizden.changes import Scope
from bizden.money import SEN, half_up
from bizden.months import day_in, days_in
from tariffs.models import MarketMean, SpotPrice
from tariffs.rating.areas import AREAS

SLOTS_A_DAY = 48


class Mean(NamedTuple):
    price: Decimal
    complete: bool
    last_day: date


def means_of(month: date, *, up_to: date | None = None) -> dict[str, Mean]:
    """For each area that has any price. Summed here, as SQLite would sum in floating point."""
    rows = list(SpotPrice.objects.filter(day__range=(month, up_to or day_in(month, 31))).values_list("day", *AREAS))
    means = {}
    for index, area in enumerate(AREAS, 1):
        if known := [row for row in rows if row[index] is not None]:
            price = half_up(sum(row[index] for row in known) / Decimal(len(known)), SEN)
            means[area] = Mean(price, len(known) == days_in(month) * SLOTS_A_DAY, max(row[0] for row in known))
    return means


def refresh(month: date) -> list[Scope]:
    """Stores the month's means. Returns the bills that the changed ones feed."""
    means = means_of(month)
    stored = {row.area: Mean(row.price, row.complete, row.last_day) for row in MarketMean.objects.filter(month=month)}
    changed = [area for area in AREAS if means.get(area) != stored.get(area)]
    MarketMean.objects.filter(month=month, area__in=changed).delete()
    MarketMean.objects.bulk_create(
        MarketMean(month=month, area=area, **means[area]._asdict()) for area in changed if area in means
    )
    billable = [area for area in changed if any(side[area].complete for side in (means, stored) if area in side)]
    return [scope for area in billable for scope in MarketMean(month=month, area=area).scopes()]
