"""Finds the bills that a change of inputs can reach, and has them rated again."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.invoicing import inputs
from billing.models import ContractChange, Dismissal, Invoice, Read
from bizden.changes import Scope
from bizden.db import bulk, locks
from bizden.jobs import control
from bizden.months import from_iso_month, month_of
from tariffs.book import load_book
from tariffs.rating import Bill, PriceBook, rate

_LISTS = {"reads": "pk__in", "contracts": "contract__in", "points": "contract__supply_point__in"}


def has_invoice(*statuses: str) -> Exists:
    return Exists(Invoice.objects.filter(read=OuterRef("pk"), status__in=statuses))


def was_rated() -> Q:
    """A condition on reads: a draft, an invoice or a dismissal rests on how the read was rated."""
    dismissed = list(Dismissal.objects.filter(taken_back=False).exclude(read=None).values_list("read", flat=True))
    return Q(has_invoice("draft", "issued")) | (Q(pk__among=dismissed) if dismissed else Q())


def ever_on(**values: int) -> Q:
    """The reads of contracts that have, or at some time had, this `plan` or these `terms`."""
    where = Q()
    for name, value in values.items():
        moved = ContractChange.objects.filter(**{name: value}).order_by().values("contract")
        where &= Q(**{f"contract__{name}": value}) | Q(contract__in=moved)
    return where


def billed_reads(scopes: Sequence[Scope]) -> list[int]:
    return sorted({pk for reads in selections(scopes) for pk in reads.values_list("pk", flat=True).iterator(20_000)})


def queue_recalculation(scopes: Sequence[Scope], **kwargs: Any) -> None:
    # Waits for the chunks that rated the old inputs, so that their invoices are seen here. Later ones see the new.
    locks.hold(inputs.INPUTS_LOCK)
    if any(reads.exists() for reads in selections(scopes)):
        control.start("recalculate", {"scopes": scopes})


def count_outdated(scopes: Sequence[Scope], **kwargs: Any) -> int:
    book = load_book()
    return sum(1 for ids in bulk.batched(billed_reads(scopes), inputs.BUCKET) for _ in outdated(book, ids))


def count_issued(scopes: Sequence[Scope], **kwargs: Any) -> int:
    return reduce(or_, selections(scopes), Read.objects.none()).filter(has_invoice("issued")).count()


def outdated(book: PriceBook, read_ids: Sequence[int]) -> Iterator[tuple[inputs.Item, inputs.Stored, Bill]]:
    """The issued invoices that this book would correct."""
    issued = inputs.stored(read_ids)[1]
    for item in inputs.items(list(issued)):
        bill = rate(book, item.supply, item.usage)
        if isinstance(bill, Bill) and not issued[item.read_id].says(item, bill):
            yield item, issued[item.read_id], bill


def selections(scopes: Sequence[Any]) -> Iterator[QuerySet[Read]]:
    if not (Invoice.objects.exists() or Dismissal.objects.exists()):
        return
    billed = Read.objects.filter(was_rated(), void=False).order_by()
    # A file gives many scopes that differ only in their one month, or in whom they list.
    months: dict[tuple[Any, ...], set[date]] = defaultdict(set)
    listed: dict[str, set[Any]] = defaultdict(set)
    for scope in scopes:
        whose = tuple((key, scope[key]) for key in ("area", "terms", "plan") if key in scope)
        first, last = (scope.get(key) and from_iso_month(scope[key]) for key in ("first_month", "last_month"))
        if first and first == last:
            months[whose].add(first)
        elif keys := scope.keys() & _LISTS.keys():
            for key in keys:
                listed[_LISTS[key]].update(scope[key])
        elif "effective" in scope:
            day = date.fromisoformat(scope["effective"])
            yield billed.filter(_of(**dict(whose)), Q(bill_month__gte=month_of(day)) | Q(read_date__gte=day))
        else:
            yield billed.filter(_of(**dict(whose)), bill_month__range=(first or date.min, last or date.max))
    yield from (billed.filter(_of(**dict(whose)), bill_month__in=wanted) for whose, wanted in months.items())
    for lookup, values in listed.items():
        yield from (billed.filter(**{lookup: batch}) for batch in bulk.batched(sorted(values), 5000))


def _of(area: str = "", **values: int) -> Q:
    return ever_on(**values) & (Q(contract__area=area) if area else Q())
