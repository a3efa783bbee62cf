"""Sums over documents and entries, for the journal and the summary. A correction counts by its difference."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Count, DecimalField, F, Min, Q, QuerySet, Sum
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast

from billing.models import Invoice
from billing.models.invoices import not_a_sample
from billing.receivables import accounts
from billing.receivables.core.account import FORGIVEN, SIGNS, Account, Recovery
from billing.receivables.models import Collection, Entry
from bizden.db import bulk
from bizden.money import ZERO


@dataclass
class Sales:
    documents: int = 0
    total: Decimal = ZERO
    tax: Decimal = ZERO
    levy: Decimal = ZERO
    subsidy: Decimal = ZERO
    subsidy_kwh: Decimal = ZERO
    untaxed: Decimal = ZERO

    def __add__(self, other: "Sales") -> "Sales":
        return Sales(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    @property
    def before_tax(self) -> Decimal:
        """Taxed sales, the levy among them, without their tax."""
        return self.total - self.untaxed - self.tax


class Group(NamedTuple):
    issued_on: date
    bill_month: date
    tax_rate: Decimal


def sales(documents: QuerySet[Invoice], *, with_kwh: bool = False) -> dict[Group, Sales]:
    groups: dict[Group, Sales] = defaultdict(Sales)
    for prefix, sign, rows in _sides(documents):
        grouped: Any = rows.values(
            day=F("issued_on"), month=F(f"{prefix}bill_month"), rate=KeyTextTransform("tax_rate", f"{prefix}details")
        )
        untaxed = Cast(KeyTextTransform("untaxed", f"{prefix}details"), DecimalField(max_digits=15, decimal_places=0))
        sums = {f"sum_{name}": Sum(prefix + name) for name in ("total", "tax", "levy", "subsidy")}
        counted = Count("pk", filter=Q(status=Invoice.Status.CANCELLATION)) if prefix else Count("*")
        for row in grouped.annotate(**sums, sum_untaxed=Sum(untaxed, default=0), count=counted):
            amounts = {name.removeprefix("sum_"): sign * row[name] + ZERO for name in row if name.startswith("sum_")}
            groups[_group(row)] += Sales(documents=row["count"], **amounts)
        if with_kwh:
            for row, kwh in _subsidised(grouped, prefix):
                groups[_group(row)] += Sales(subsidy_kwh=sign * kwh)
    return dict(sorted(groups.items()))


def _sides(documents: QuerySet[Invoice]) -> list[tuple[str, int, QuerySet[Invoice]]]:
    """The invoices among the documents, less the invoices that they replace or cancel, unless those were samples."""
    invoices = documents.exclude(status=Invoice.Status.CANCELLATION)
    return [("", 1, invoices), ("replaces__", -1, documents.filter(not_a_sample("replaces__")))]


def _group(row: dict[str, Any]) -> Group:
    return Group(row["day"], row["month"], Decimal(row["rate"]))


def _subsidised(grouped: QuerySet[Invoice, dict[str, Any]], prefix: str) -> Iterator[tuple[dict[str, Any], Decimal]]:
    """A minimum block is subsidised even when unused, so the kWh come from a line: one for all equal bills."""
    equal = grouped.exclude(**{f"{prefix}subsidy": 0}).annotate(used=F(f"{prefix}kwh"), given=F(f"{prefix}subsidy"))
    for rows in bulk.batched(equal.annotate(one=Min(f"{prefix}pk"), count=Count("*")), accounts.BATCH):
        lines = dict(Invoice.objects.filter(pk__among=[row["one"] for row in rows]).values_list("pk", "lines"))
        for row in rows:
            kwh = sum((Decimal(line["facts"]["kwh"]) for line in lines[row["one"]] if line["kind"] == "subsidy"), ZERO)
            yield row, kwh * row["count"]


def recoveries(collection: Collection, first: date, last: date) -> Iterator[Recovery]:
    for account in _forgiven_accounts(collection, last):
        yield from account.recoveries(first, last)


def receivables_on(collection: Collection, day: date) -> Decimal:
    """The sum of all balances at the end of that day."""
    documents = accounts.counted(collection).filter(issued_on__lte=day)
    billed = sum(
        sign * rows.aggregate(sum=Sum(f"{prefix}total", default=0))["sum"] for prefix, sign, rows in _sides(documents)
    )
    moved = sum(SIGNS[kind] * amount for kind, amount in by_kind(Entry.objects.filter(paid_on__lte=day)).items())
    recovered = sum(sum(account.recovered(day).values()) for account in _forgiven_accounts(collection, day))
    return ZERO + billed + moved + recovered


def by_kind(entries: QuerySet[Entry]) -> dict[str, Decimal]:
    return dict.fromkeys(SIGNS, ZERO) | dict(entries.order_by().values_list("kind").annotate(Sum("amount")))


def _forgiven_accounts(collection: Collection, day: date) -> Iterator[Account]:
    forgiven = Entry.objects.filter(kind__in=FORGIVEN, paid_on__lte=day).order_by()
    for batch in bulk.batched(forgiven.values_list("customer", flat=True).distinct(), accounts.BATCH):
        yield from accounts.load(collection, batch).values()
