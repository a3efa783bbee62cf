"""A revision of the terms, and which one is in force when."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from bizden.money import YEN
from bizden.months import add_months
from tariffs.rating.cutting import cut_period
from tariffs.rating.market import MONTHLY, Window
from tariffs.rating.supply import OptOut, Supply, Usage

__all__ = ["Band", "Charge", "OptOut", "Part", "Rules", "Thresholds", "in_force", "parts_of", "split"]


@dataclass(frozen=True, slots=True)
class Thresholds:
    """The market prices, in yen per kWh, between which nothing is passed on."""

    lower: Decimal
    upper: Decimal


@dataclass(frozen=True, slots=True)
class Band:
    """j for market prices from `start` up to the next band's, by the sign of the fuel unit price."""

    start: Decimal
    negative: Decimal
    positive: Decimal


@dataclass(frozen=True, slots=True)
class Charge:
    """A line of its own, such as a capacity contribution (容量拠出金相当額) or a set discount."""

    name: str
    per: str
    """`kWh`, `kW`, `bill` or `percent`."""
    prices: Mapping[str, Decimal]
    """By area, tax included."""
    limit: Decimal | None = None
    plans: frozenset[str] = frozenset()
    """The codes of the only plans that bear it. Empty means all."""
    option: str = ""

    def applies(self, plan_code: str, options: frozenset[str]) -> bool:
        return (not self.plans or plan_code in self.plans) and (not self.option or self.option in options)


@dataclass(frozen=True, slots=True)
class Rules:
    code: str
    effective: date
    by_bill_month: bool = True
    notice_date: date | None = None
    fuel_area: str = ""
    """Whose fuel price is used. Empty means the contract's own area's."""
    lag: int = 0
    bands: tuple[Band, ...] = ()
    thresholds: Mapping[str, Thresholds] = field(default_factory=dict)
    share: Decimal = Decimal(100)
    add_tax: bool = False
    market_unit: Decimal = YEN
    market_name: str = ""
    combined_name: str = ""
    opt_out: OptOut | None = None
    fuel: bool = True
    window: Window = MONTHLY
    cap: Decimal | None = None
    coefficient: Decimal = Decimal(1)
    loss: Mapping[str, Decimal] = field(default_factory=dict)
    """By area, in per cent."""
    round_unit: bool = False
    charges: tuple[Charge, ...] = ()
    terms: int | None = None
    """The series, whose own prices it takes."""

    def price_month(self, bill_month: date) -> date:
        return add_months(bill_month, -self.lag)

    def needs_market(self, area: str) -> bool:
        return (self.fuel and bool(self.bands)) or area in self.thresholds

    def applies(self, day: date, bill_month: date) -> bool:
        return self.effective <= (bill_month if self.by_bill_month else day)


@dataclass(slots=True)
class Part:
    """The days of a period that one revision governs, and their share of the usage."""

    rules: Rules
    start: date
    end: date
    kwh: int


def in_force(revisions: Sequence[Rules], day: date, bill_month: date) -> Rules | None:
    """`revisions` are in order of effective date."""
    for rules in reversed(revisions):
        if rules.applies(day, bill_month):
            return rules
    return None


def parts_of(series: Mapping[int, Sequence[Rules]], supply: Supply, usage: Usage, kwh: int) -> list[Part]:
    """The period's parts under the contract's terms of each day, or none if some day has no revision."""
    if not supply.changes:
        return split(series.get(supply.terms, ()), usage, kwh)
    moves = [change.from_date for change in supply.changes if change.terms]
    starts = [rules.effective for span in supply.spans() for rules in series.get(span.terms, ())]
    return _parts(
        usage, kwh, moves + starts, lambda day: in_force(series.get(supply.on(day).terms, ()), day, usage.bill_month)
    )


def split(revisions: Sequence[Rules], usage: Usage, kwh: int) -> list[Part]:
    """The period's parts under one series, or none if its first day has no revision."""
    first = in_force(revisions, usage.period_start, usage.bill_month)
    if first and first is in_force(revisions, usage.last_day, usage.bill_month):  # Most bills.
        return [Part(first, usage.period_start, usage.read_date, kwh)]
    starts = [rules.effective for rules in revisions]
    return _parts(usage, kwh, starts, lambda day: in_force(revisions, day, usage.bill_month))


def _parts(usage: Usage, kwh: int, days: Iterable[date], rules_on: Callable[[date], Rules | None]) -> list[Part]:
    runs = cut_period(usage, kwh, days, rules_on)
    parts = [Part(rules, start, end, share) for rules, start, end, share in runs if rules]
    return parts if len(parts) == len(runs) else []
