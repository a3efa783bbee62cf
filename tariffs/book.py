"""Loads the stored prices and published terms for the engine."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from operator import attrgetter

from bizden.months import months_from
from tariffs.models import FuelPrice, Levy, MarketMean, MarketPrice, PlanVersion, Revision, Subsidy, TaxRate
from tariffs.rating import MarketUnit, PriceBook, Tax
from tariffs.rating.market import DaySum


def load_book() -> PriceBook:
    plans, revisions = defaultdict(list), defaultdict(list)
    for version in PlanVersion.objects.select_related("plan").order_by("from_month"):
        plans[version.plan_id].append(version.as_prices())
    for revision in Revision.objects.filter(status=Revision.Status.PUBLISHED).order_by("effective"):
        revisions[revision.terms_id].append(revision.as_rules())
    fuel = list(FuelPrice.objects.order_by())
    return PriceBook(
        plans=dict(plans),
        revisions=dict(revisions),
        market=load_market(),
        fuel={(row.month, row.area): row.as_unit() for row in fuel if not row.terms_id},
        own_fuel={(row.month, row.area, row.terms_id): row.as_unit() for row in fuel if row.terms_id},
        daily=cache(load_days),
        levy=_by_month(Levy),
        subsidy=_by_month(Subsidy),
        taxes=[Tax(*row) for row in TaxRate.objects.order_by("from_month").values_list("from_month", "rate", "on_fee")],
    )


def load_days(month: date, area: str) -> list[DaySum]:
    mean = MarketMean.objects.filter(month=month, area=area).first()
    return mean.day_sums() if mean else []


def load_market() -> dict[tuple[date, str, int | None], MarketUnit]:
    means = MarketMean.objects.values_list("month", "area", "price", "complete", "last_day")
    market: dict[tuple[date, str, int | None], MarketUnit] = {
        (month, area, None): MarketUnit.of_mean(price, complete, last_day)
        for month, area, price, complete, last_day in means
    }
    for month, area, terms, price in MarketPrice.objects.values_list("month", "area", "terms", "price"):
        market[month, area, terms] = MarketUnit(price, "supplier" if terms else "entered")
    return market


def as_if_published(book: PriceBook, revision: Revision) -> PriceBook:
    replaced = revision.replaces.code if revision.replaces else None
    kept = [
        rules
        for rules in book.revisions.get(revision.terms_id, ())
        if rules.effective != revision.effective and rules.code != replaced
    ]
    series = sorted([*kept, revision.as_rules()], key=attrgetter("effective"))
    return replace(book, revisions={**book.revisions, revision.terms_id: series})


def as_if_always(book: PriceBook, revision: Revision) -> PriceBook:
    """The book in which this revision governs every bill on its terms, whatever the date."""
    return replace(
        book, revisions={revision.terms_id: [replace(revision.as_rules(), effective=date.min, opt_out=None)]}
    )


def as_if_market(book: PriceBook, prices: dict[str, Decimal]) -> PriceBook:
    """The book in which each area has this market price in every month."""
    return replace(book, supposed={area: MarketUnit(price, "entered") for area, price in prices.items()})


def _by_month(model: type[Levy | Subsidy]) -> dict[date, Decimal]:
    return {month: row.price for row in model.objects.all() for month in months_from(row.from_month, row.to_month)}
