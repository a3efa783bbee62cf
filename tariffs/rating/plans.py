"""The base and energy lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from bizden.money import SEN, ZERO, cut, half_up, plain
from bizden.months import days_in, month_of
from tariffs.rating.bill import Line
from tariffs.rating.supply import Usage


@dataclass(frozen=True, slots=True)
class PlanPrices:
    name: str
    from_month: date
    base_unit: str
    base_price: Decimal
    prices: tuple[Decimal, ...]
    limits: tuple[int, ...] = ()
    """Where each tier but the last ends, in kWh counted from zero."""
    included_kwh: int = 0
    summer_price: Decimal | None = None
    proration_days: int = 5
    id: int | None = None

    def lines(self, size: Decimal | None, usage: Usage, kwh: int) -> list[Line]:
        month_days = days_in(month_of(usage.period_start))
        days = usage.days if abs(usage.days - month_days) > self.proration_days else month_days
        energy = self._tiers if self.summer_price is None else self._seasons
        return [self._base(size, kwh, days, month_days), *energy(usage, kwh, days, month_days)]

    def _base(self, size: Decimal | None, kwh: int, days: int, month_days: int) -> Line:
        facts: dict[str, Any] = {"plan": self.name, "version": self.id, "price": self.base_price}
        monthly = self.base_price
        if self.base_unit != "contract":
            assert size is not None
            facts["size"] = plain(size)
            monthly = half_up(monthly * size / (10 if self.base_unit == "10A" else 1), SEN)
            if kwh == 0:
                monthly /= 2
                facts["halved"] = True
        if days != month_days:
            facts |= {"days": days, "month_days": month_days}
        if self.included_kwh:
            facts["included"] = _prorate(self.included_kwh, days, month_days)
        rule = "minimum" if self.base_unit == "contract" and self.included_kwh else f"base_{self.base_unit}"
        return Line("base", rule, cut(monthly * days / month_days, SEN), facts)

    def _tiers(self, usage: Usage, kwh: int, days: int, month_days: int) -> Iterator[Line]:
        start, bounds = _prorate(self.included_kwh, days, month_days), (self.included_kwh, *self.limits)
        for tier, price in enumerate(self.prices, 1):
            if kwh <= start:
                return
            facts: dict[str, Any] = {"price": price}
            end = kwh
            if tier < len(bounds):
                end = facts["up_to"] = start + _prorate(bounds[tier] - bounds[tier - 1], days, month_days)
            if start:
                facts |= {"above": start} if "up_to" in facts else {"above": start, "last": True}
            if used := min(kwh, end) - start:
                yield Line(
                    "energy", "tier" if self.limits else "flat", price * used, facts | {"kwh": used, "tier": tier}
                )
            start = end

    def _seasons(self, usage: Usage, kwh: int, days: int, month_days: int) -> Iterator[Line]:
        assert self.summer_price is not None
        charged = max(kwh - _prorate(self.included_kwh, days, month_days), 0)
        summer_days = sum(
            max((min(usage.read_date, date(year, 10, 1)) - max(usage.period_start, date(year, 7, 1))).days, 0)
            for year in range(usage.period_start.year, usage.read_date.year + 1)
        )
        summer = _prorate(charged, summer_days, usage.days)
        for rule, price, used, season_days in (
            ("summer", self.summer_price, summer, summer_days),
            ("other_seasons", self.prices[0], charged - summer, usage.days - summer_days),
        ):
            if used:
                facts: dict[str, Any] = {"price": price, "kwh": used}
                if season_days != usage.days:
                    facts |= {"season_days": season_days, "period_days": usage.days}
                yield Line("energy", rule, price * used + ZERO, facts)


def _prorate(kwh: int, days: int, of_days: int) -> int:
    return kwh if days == of_days else int(half_up(Decimal(kwh * days) / of_days))
