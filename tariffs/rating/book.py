"""Every price and rule that a bill can need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TypeVar

from tariffs.rating.plans import PlanPrices
from tariffs.rating.rules import Rules


@dataclass(frozen=True, slots=True)
class MarketUnit:
    price: Decimal
    source: str = "mean"
    """`mean`, `provisional`, `entered` or `supplier`."""
    last_day: date | None = None

    @classmethod
    def of_mean(cls, price: Decimal, complete: bool, last_day: date) -> "MarketUnit":
        return cls(price, "mean" if complete else "provisional", last_day)


@dataclass(frozen=True, slots=True)
class FuelUnit:
    price: Decimal
    includes_subsidy: bool | None = None


@dataclass(frozen=True, slots=True)
class Tax:
    from_month: date
    rate: Decimal
    on_fee: bool = False


Dated = TypeVar("Dated", PlanPrices, Tax)


@dataclass(frozen=True, slots=True)
class PriceBook:
    """Sequences are in date order."""

    plans: Mapping[int, Sequence[PlanPrices]] = field(default_factory=dict)
    revisions: Mapping[int, Sequence[Rules]] = field(default_factory=dict)
    market: Mapping[tuple[date, str, int | None], MarketUnit] = field(default_factory=dict)
    """By month, area, and the terms if the price is for one series alone."""
    fuel: Mapping[tuple[date, str], FuelUnit] = field(default_factory=dict)
    levy: Mapping[date, Decimal] = field(default_factory=dict)
    subsidy: Mapping[date, Decimal] = field(default_factory=dict)
    taxes: Sequence[Tax] = ()

    def plan(self, plan: int, month: date) -> PlanPrices | None:
        return _latest(self.plans.get(plan, ()), month)

    def tax(self, month: date) -> Tax | None:
        return _latest(self.taxes, month)

    def market_price(self, month: date, area: str, terms: int | None) -> MarketUnit | None:
        return self.market.get((month, area, terms)) or self.market.get((month, area, None))


def _latest(versions: Sequence[Dated], month: date) -> Dated | None:
    for version in reversed(versions):
        if version.from_month <= month:
            return version
    return None
