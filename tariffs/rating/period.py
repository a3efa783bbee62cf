"""A read's period, cut into what the plan and the terms each need."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffs.rating import facts
from tariffs.rating.bill import Gap
from tariffs.rating.book import PriceBook
from tariffs.rating.cutting import cut_period
from tariffs.rating.plans import PlanPrices, Stretch
from tariffs.rating.rules import Part
from tariffs.rating.supply import Supply, Usage


@dataclass(slots=True)
class Period:
    usage: Usage
    kwh: int
    last: Supply
    """The contract's values on the period's last day."""
    plan: PlanPrices
    """The version of that day."""
    divisor: int
    parts: list[Part]

    def ratio(self, days: int) -> facts.Ratio:
        return {} if days == self.divisor else {"days": days, "month_days": self.divisor}


def stretches_of(book: PriceBook, supply: Supply, usage: Usage, kwh: int) -> tuple[list[Stretch], list[Gap]]:
    """The stretches, and what is missing for those that cannot be rated."""
    month = usage.bill_month
    if not supply.changes and (plan_prices := book.plan(supply.plan, month, usage.last_day)):
        is_sized = not plan_prices.has_size or supply.size is not None
        if is_sized and plan_prices is book.plan(supply.plan, month, usage.period_start):  # Most bills.
            size = supply.size if plan_prices.has_size else None
            return [Stretch(plan_prices, size, usage.period_start, usage.read_date, kwh)], []

    def value_on(day: date) -> tuple[int, PlanPrices | None, Decimal | None]:
        then = supply.on(day)
        version = book.plan(then.plan, month, day)
        return then.plan, version, then.size if version and version.has_size else None

    days, plans = [], {supply.plan}
    for change in supply.changes:
        days.append(change.from_date)
        plans.add(change.plan or supply.plan)
    days += [version.from_date for plan in plans for version in book.plans.get(plan, ()) if version.from_date]
    stretches, gaps = [], []
    for (plan, version, size), start, end, share in cut_period(usage, kwh, days, value_on):
        if version is None:
            gaps.append(Gap("plan", month, plan=plan))
        elif version.has_size and size is None:
            gaps.append(Gap("plan", month, detail="size"))
        else:
            stretches.append(Stretch(version, size, start, end, share))
    return stretches, gaps
