"""The base and energy lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from bizden.money import SEN, ZERO, cut, half_up, plain
from bizden.months import days_in, month_of
from tariffs.rating import facts
from tariffs.rating.bill import Line
from tariffs.rating.cutting import days_of, prorate
from tariffs.rating.supply import Usage

DEEMED_KW = Decimal(3)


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
    code: str = ""
    from_date: date | None = None
    """Set where the version goes by date of use instead of by bill month."""
    minimum_block: bool = False
    minimum_monthly: Decimal | None = None
    deemed_kw: Decimal | None = None
    prorate_moves: bool = False

    @property
    def has_size(self) -> bool:
        return self.base_unit != "contract"

    def divisor(self, usage: Usage, *, moving: bool = False) -> int:
        """What a monthly amount is divided by. `moving` is for a contract's first and last periods."""
        days, month_days = usage.days, days_in(month_of(usage.period_start))
        prorated = abs(days - month_days) > self.proration_days or (moving and self.prorate_moves)
        return month_days if prorated else days

    def kw(self, size: Decimal | None) -> Decimal:
        """10 A, 1 kVA and 1 kW count alike."""
        if size is None or not self.has_size:
            return DEEMED_KW if self.deemed_kw is None else self.deemed_kw
        return size / 10 if self.base_unit == "10A" else size

    def lines(self, size: Decimal | None, usage: Usage, kwh: int) -> list[Line]:
        """For a period that is all on this version and this size."""
        return Stretch(self, size, usage.period_start, usage.read_date, kwh).lines(usage, self.divisor(usage), kwh)


@dataclass(slots=True)
class Stretch:
    """The days of a period that have one plan version and one size, and their share of the usage."""

    plan: PlanPrices
    size: Decimal | None
    start: date
    end: date
    kwh: int

    def lines(self, usage: Usage, divisor: int, period_kwh: int) -> list[Line]:
        days, when = (self.end - self.start).days, days_of(usage, self.start, self.end)
        included = prorate(self.plan.included_kwh, days, divisor)
        if self.plan.summer_price is None:
            energy = self._tiers(included, days, divisor, when)
        else:
            energy = self._seasons(included, days, None if when else usage.summer_kwh, when)
        return [self._base(included, days, divisor, when, idle=period_kwh == 0), *energy]

    def _base(self, included: int, days: int, divisor: int, when: facts.Days, *, idle: bool) -> Line:
        plan, monthly = self.plan, self.plan.base_price
        said: facts.Base = {"plan": plan.name, "version": plan.id, "price": monthly, **when}
        if plan.has_size:
            assert self.size is not None
            said["size"] = plain(self.size)
            monthly = half_up(monthly * self.size / (10 if plan.base_unit == "10A" else 1), SEN)
            if idle:
                monthly /= 2
                said["halved"] = True
        if days != divisor:
            said["days"], said["month_days"] = days, divisor
        if plan.included_kwh:
            said["included"] = included
        rule = "minimum" if not plan.has_size and plan.included_kwh else f"base_{plan.base_unit}"
        return Line("base", rule, cut(monthly * days / divisor, SEN), said)

    def _tiers(self, included: int, days: int, divisor: int, when: facts.Days) -> Iterator[Line]:
        plan, kwh, start = self.plan, self.kwh, included
        bounds = (plan.included_kwh, *plan.limits)
        for tier, price in enumerate(plan.prices, 1):
            if kwh <= start:
                return
            said: facts.Energy = {"price": price, **when}
            end = kwh
            if tier < len(bounds):
                end = said["up_to"] = start + prorate(bounds[tier] - bounds[tier - 1], days, divisor)
            if start:
                said["above"] = start
                if "up_to" not in said:
                    said["last"] = True
            if used := min(kwh, end) - start:
                said["kwh"], said["tier"] = used, tier
                yield Line("energy", "tier" if plan.limits else "flat", price * used, said)
            start = end

    def _seasons(self, included: int, days: int, stated: Decimal | None, when: facts.Days) -> Iterator[Line]:
        assert self.plan.summer_price is not None
        charged = max(self.kwh - included, 0)
        summer_days = sum(
            max((min(self.end, date(year, 10, 1)) - max(self.start, date(year, 7, 1))).days, 0)
            for year in range(self.start.year, self.end.year + 1)
        )
        summer = prorate(charged, summer_days, days) if stated is None else min(int(half_up(stated)), charged)
        for rule, price, used, season_days in (
            ("summer", self.plan.summer_price, summer, summer_days),
            ("other_seasons", self.plan.prices[0], charged - summer, days - summer_days),
        ):
            if used:
                said: facts.Energy = {"price": price, "kwh": used, **when}
                if stated is not None:
                    said["stated"] = True
                elif season_days != days:
                    said["season_days"] = season_days
                    said["season_of_days" if when else "period_days"] = days
                yield Line("energy", rule, price * used + ZERO, said)
