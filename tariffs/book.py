"""Loads the stored prices and published terms for the engine."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from operator import attrgetter

from django.db.models import Q

from bizden.money import ZERO
from bizden.months import months_from
from tariffs.models import FuelPrice, Levy, MarketMean, MarketPrice, PlanVersion, Revision, Subsidy, TaxRate
from tariffs.rating import FuelUnit, MarketUnit, PriceBook, Tax
from tariffs.rating.market import DaySum


def load_book() -> PriceBook:
    plans, revisions = defaultdict(list), defaultdict(list)
    for version in PlanVersion.objects.select_related("plan").order_by("from_month"):
        plans[version.plan_id].append(version.as_prices())
    for revision in Revision.objects.filter(status=Revision.Status.PUBLISHED).order_by("effective"):
        revisions[revision.terms_id].append(revision.as_rules())
    prices = FuelPrice.objects.order_by().values_list(
        "month", "area", "terms", "price", "includes_subsidy", "block_price"
    )
    fuel = {(month, area, terms): FuelUnit(*unit, own=bool(terms)) for month, area, terms, *unit in prices}  # type: ignore[misc]
    return PriceBook(
        plans=dict(plans),
        revisions=dict(revisions),
        market=load_market(),
        fuel={(month, area): unit for (month, area, terms), unit in fuel.items() if not terms},
        own_fuel={key: unit for key, unit in fuel.items() if unit.own},
        daily=cache(load_days),
        levy=by_month(Levy),
        subsidy=by_month(Subsidy),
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


def stored_for(terms: int, last_month: date) -> list[object]:
    """Every price and rule that bills on these terms can use up to that month, for telling whether any has changed."""
    own, months = Q(terms=None) | Q(terms=terms), Q(month__lte=last_month)
    published = Revision.objects.filter(terms=terms, status=Revision.Status.PUBLISHED)
    tables = (
        FuelPrice.objects.filter(own, months).values_list(
            "month", "area", "terms", "price", "includes_subsidy", "block_price"
        ),
        MarketPrice.objects.filter(own, months).values_list("month", "area", "terms", "price"),
        MarketMean.objects.filter(months).values_list("month", "area", "days"),
        *(
            model.objects.filter(from_month__lte=last_month).values_list()
            for model in (PlanVersion, Levy, Subsidy, TaxRate)
        ),
        published.values_list("pk"),
    )
    return [sorted(map(repr, rows)) for rows in tables]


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


def as_if_prices_hold(book: PriceBook, month: date) -> PriceBook:
    """For an estimate: the book in which whatever that bill month lacks is as it last was."""
    fuel = dict(book.fuel)
    for (of_month, area), unit in sorted(book.fuel.items()):
        if of_month < month and (month, area) not in book.fuel:
            subsidy = book.subsidy.get(of_month, ZERO) if unit.includes_subsidy else ZERO
            fuel[month, area] = FuelUnit(unit.price + subsidy, includes_subsidy=False)
    levy = next((price for of_month, price in sorted(book.levy.items(), reverse=True) if of_month <= month), None)
    known = (key for key in book.market if key[0] <= month and book.market[key].source != "provisional")
    return replace(
        book,
        fuel=fuel,
        levy=book.levy if levy is None else {**book.levy, month: levy},
        assumed={key[1]: book.market[key] for key in sorted(known, key=lambda key: (key[2] is None, key[0]))},
    )


def by_month(model: type[Levy | Subsidy]) -> dict[date, Decimal]:
    return {month: row.price for row in model.objects.all() for month in months_from(row.from_month, row.to_month)}
