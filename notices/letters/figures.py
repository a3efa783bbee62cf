"""The figures of a revision's notice, from the engine and from nothing dated after the letter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.models import Contract, Read
from billing.supply import supplies
from bizden.months import add_months, month_of
from notices.letters import clauses
from notices.letters.calendar import WESTERN, Calendar
from tariffs import book as books
from tariffs.means import means_of
from tariffs.models import Plan, Revision
from tariffs.rating import Bill, Change, MarketUnit, PriceBook, Supply, Usage, Window, rate
from tariffs.rating.market import MONTHLY

MODEL_KWH = 300
BILLS = 12


@dataclass(frozen=True)
class Pair:
    """One bill under the old and the new terms."""

    usage: Usage
    old: Bill
    new: Bill


@dataclass(frozen=True)
class Site:
    contract: Contract
    past: list[Pair]
    left_out: int
    """Past bills that lack a price under either terms."""
    example: Pair | None
    dearest: Pair | None


class Figures:
    def __init__(self, revision: Revision, dated: date, calendar: Calendar = WESTERN) -> None:
        """It compares with the terms before both the revision and any mistaken one that it replaces."""
        self.revision, self.dated, self.baseline = revision, dated, revision.predecessor()
        self.calendar = calendar
        book, month = books.load_book(), month_of(dated)
        market = {key: unit for key, unit in book.market.items() if key[0] < month}
        for area, mean in means_of(month, up_to=dated).items():
            market[month, area, None] = MarketUnit.of_mean(*mean)
        self.book = replace(
            book,
            market=market,
            fuel={key: unit for key, unit in book.fuel.items() if key[0] <= month},
            own_fuel={key: unit for key, unit in book.own_fuel.items() if key[0] <= month},
            daily=lambda of_month, area: [sums for sums in book.daily(of_month, area) if sums.day <= dated],
        )
        self.setting = clauses.Setting(
            {plan.code: plan.name for plan in Plan.objects.prefetch_related("versions")},
            own_fuel_prices=any(terms == revision.terms_id for _month, _area, terms in book.own_fuel),
        )
        self._window = revision.as_rules().window
        self._dearest: dict[str, tuple[date, MarketUnit, Window] | None] = {}
        self._books = self._both(self.book)
        self._prices: dict[str, dict[date, MarketUnit]] = {}
        self._dearest_books: dict[str, tuple[PriceBook, PriceBook]] = {}

    def prices(self, area: str) -> dict[date, MarketUnit]:
        """The area's market prices on record, oldest first."""
        if area not in self._prices:
            months = sorted({month for month, of_area, _terms in self.book.market if of_area == area})
            units = ((month, self.book.market_price(month, area, self.revision.terms_id)) for month in months)
            self._prices[area] = {month: unit for month, unit in units if unit}
        return self._prices[area]

    def dearest_month(self, area: str) -> tuple[date, MarketUnit] | None:
        return (found := self._dearest_window(area)) and found[:2]

    def dearest_in_words(self, area: str) -> str:
        found = self._dearest_window(area)
        assert found
        month, unit, window = found
        return self.calendar.window(month, window, unit)

    def _dearest_window(self, area: str) -> tuple[date, MarketUnit, Window] | None:
        """By the revision's own window or, for a month without the spot prices for that, by the calendar month."""
        if area not in self._dearest:
            terms, window = self.revision.terms_id, self._window
            known = []
            for month, monthly in self.prices(area).items():
                unit = self.book.market_price(month, area, terms, window)
                whole = unit and (window.is_calendar_month or unit.source != "provisional")
                known.append((month, unit, window) if unit and whole else (month, monthly, MONTHLY))
            self._dearest[area] = max(known, key=lambda item: item[1].price, default=None)
        return self._dearest[area]

    def sites(self, contracts: Sequence[Contract]) -> list[Site]:
        usage: dict[int, list[Usage]] = {contract.pk: [] for contract in contracts}
        reads = Read.objects.filter(contract__in=list(usage), void=False, read_date__lte=self.dated).order_by(
            "read_date"
        )
        for contract, *values in reads.values_list(
            "contract", "period_start", "read_date", "bill_month", "kwh", "summer_kwh"
        ):
            usage[contract].append(Usage(*values))
        changes = supplies.changes_of(usage.keys())
        return [self._site(contract, changes[contract.pk], usage[contract.pk][-BILLS:]) for contract in contracts]

    def _site(self, contract: Contract, changes: tuple[Change, ...], history: list[Usage]) -> Site:
        """Past usage is rated on the plan, size and options that the contract will have, and without a fee."""
        then = replace(contract.as_first_agreed(), changes=changes).nearest(max(self.dated, self.revision.effective))
        supply = replace(then, terms=self.revision.terms_id, end_date=None)
        past = [pair for usage in history if (pair := _pair(self._books, supply, usage))]
        example = past[-1] if past else self._model(self._books, supply)
        dearest = None
        if found := self.dearest_month(supply.area):
            if supply.area not in self._dearest_books:
                self._dearest_books[supply.area] = self._both(
                    books.as_if_market(self.book, {supply.area: found[1].price})
                )
            both = self._dearest_books[supply.area]
            # The same season's usage, if the customer has it.
            likest = sorted(
                history, key=lambda usage: (usage.bill_month.month == found[0].month, usage.read_date), reverse=True
            )
            dearest = next(filter(None, (_pair(both, supply, usage) for usage in likest)), None) or self._model(
                both, supply
            )
        return Site(contract, past, len(history) - len(past), example, dearest)

    def _model(self, both: tuple[PriceBook, PriceBook], supply: Supply) -> Pair | None:
        """The latest month that can be rated, at a household's usage."""
        months = (add_months(month_of(self.dated), -back) for back in range(BILLS))
        usages = (Usage(add_months(month, -1), month, month, Decimal(MODEL_KWH)) for month in months)
        return next(filter(None, (_pair(both, supply, usage) for usage in usages)), None)

    def _both(self, book: PriceBook) -> tuple[PriceBook, PriceBook]:
        old = books.as_if_always(book, self.baseline) if self.baseline else replace(book, revisions={})
        return old, books.as_if_always(book, self.revision)


def _pair(both: tuple[PriceBook, PriceBook], supply: Supply, usage: Usage) -> Pair | None:
    old, new = (rate(book, supply, usage) for book in both)
    return Pair(usage, old, new) if isinstance(old, Bill) and isinstance(new, Bill) else None
