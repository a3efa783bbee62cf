"""Every price and rule that a bill can need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from tariffs.rating.market import MONTHLY, Daily, MarketUnit, Window
from tariffs.rating.plans import PlanPrices
from tariffs.rating.rules import Rules

__all__ = ["FuelUnit", "MarketUnit", "PriceBook", "Tax"]


@dataclass(frozen=True, slots=True)
class FuelUnit:
    price: Decimal
    includes_subsidy: bool | None = None
    block_price: Decimal | None = None
    """For the whole of a minimum block."""
    own: bool = False
    """Entered for one series of terms."""


@dataclass(frozen=True, slots=True)
class Tax:
    from_month: date
    rate: Decimal
    on_fee: bool = False


def _no_spot_prices(month: date, area: str) -> tuple[()]:
    return ()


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
    own_fuel: Mapping[tuple[date, str, int], FuelUnit] = field(default_factory=dict)
    """By month, area and terms."""
    daily: Daily = _no_spot_prices
    supposed: Mapping[str, MarketUnit] | None = None
    """For a simulation: each area's market price in every window."""
    assumed: Mapping[str, MarketUnit] = field(default_factory=dict)
    """For an estimate: each area's market price where the true one is not known yet."""
    _means: dict[tuple[Window, date, str], MarketUnit | None] = field(default_factory=dict, init=False, compare=False)

    def plan(self, plan: int, month: date, day: date | None = None) -> PlanPrices | None:
        """The version for electricity used on that day and billed in that month."""
        for version in reversed(self.plans.get(plan, ())):
            if version.from_date <= (day or month) if version.from_date else version.from_month <= month:
                return version
        return None

    def tax(self, month: date) -> Tax | None:
        for tax in reversed(self.taxes):
            if tax.from_month <= month:
                return tax
        return None

    def fuel_price(self, month: date, area: str, terms: int) -> FuelUnit | None:
        return self.own_fuel.get((month, area, terms)) or self.fuel.get((month, area))

    def market_price(self, month: date, area: str, terms: int | None, window: Window = MONTHLY) -> MarketUnit | None:
        if self.supposed is not None:
            return self.supposed.get(area)
        unit = self._known_price(month, area, terms, window)
        return unit if unit and unit.source != "provisional" else self.assumed.get(area, unit)

    def _known_price(self, month: date, area: str, terms: int | None, window: Window) -> MarketUnit | None:
        if terms is not None and (own := self.market.get((month, area, terms))):
            return own
        common = self.market.get((month, area, None))
        if window == MONTHLY or (window.is_calendar_month and common and common.source == "entered"):
            return common
        if (window, month, area) not in self._means:
            self._means[window, month, area] = window.mean(month, area, self.daily)
        return self._means[window, month, area]
