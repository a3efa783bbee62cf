"""Loads a range of customers: what they were supplied, and what their invoices say. No read is involved."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Max, Q, TextField
from django.db.models.functions import Cast
from django.urls import reverse

from billing.models import Contract, Invoice, InvoiceCounter
from billing.models.invoices import invoice_number
from billing.review.audit.faults import Fault
from bizden.db import is_postgres
from tariffs.rating import OneOff

MOST_CONTRACTS = 5000
MOST_INVOICES = 60_000
"""A batch has about this many of either, so that memory grows neither with customers nor with years."""
_ONE_OFF_RULES = ("one_off", "one_off_untaxed")


class Supplied(NamedTuple):
    """A contract's days, and its termination fee if it ends before its term."""

    id: int
    start: date
    end: date | None
    fee: int


class Document(NamedTuple):
    """A current invoice, or the draft correction that would take its place under its id and number."""

    id: int
    serial: int
    start: date
    end: date
    month: date
    fee: Decimal
    one_offs: tuple[OneOff, ...]
    draft_id: int | None = None

    @property
    def number(self) -> str:
        return invoice_number(self.serial)

    @property
    def url(self) -> str:
        return reverse("admin:invoice", args=[self.draft_id or self.id])


@dataclass(slots=True)
class Site:
    """One customer at one supply point."""

    customer_id: int
    point: str
    contracts: list[Supplied] = field(default_factory=list)
    invoices: list[Document] = field(default_factory=list)
    corrections: dict[int, Document] = field(default_factory=dict)
    """The waiting draft corrections, by the id of the invoice that each corrects."""

    def fault(self, message: Any, url: str, **facts: Any) -> Fault:
        return Fault(message, url, customer_id=self.customer_id, point=self.point, **facts)

    def lasting(self, find: Callable[["Site"], Iterable[Fault]]) -> list[Fault]:
        """Returns the site's faults, less what its waiting corrections will put right."""
        faults = list(find(self))
        if faults and self.corrections:
            return list(find(replace(self, invoices=[self.corrections.get(one.id, one) for one in self.invoices])))
        return faults


@dataclass(eq=False)
class Batch:
    """The customers whose ids lie from `first` to `last`, both included."""

    first: int
    last: int
    today: date

    def within(self, name: str = "customer") -> Q:
        """Returns the condition that the field of this name is one of the customers."""
        return Q(**{f"{name}__gte": self.first, f"{name}__lte": self.last})

    @cached_property
    def sites(self) -> dict[tuple[int, str], Site]:
        """By customer and supply point. A site has a contract, a current invoice, or both."""
        sites: dict[tuple[int, str], Site] = {}

        def site(customer: int, point: str) -> Site:
            return sites.get((customer, point)) or sites.setdefault((customer, point), Site(customer, point))

        contracts = Contract.objects.filter(self.within()).order_by()
        for customer, point, pk, start, end, term_end, fee in contracts.values_list(
            "customer", "supply_point", "pk", "start_date", "end_date", "term_end", "termination_fee"
        ):
            is_early = end and term_end and end < term_end
            site(customer, point).contracts.append(Supplied(pk, start, end, (fee or 0) if is_early else 0))

        wanted = Q(status=Invoice.Status.ISSUED) | Q(status=Invoice.Status.DRAFT, replaces__isnull=False)
        invoices = Invoice.objects.filter(self.within(), wanted).order_by()
        one_offs, drafts = _one_off_lines(invoices), []
        for customer, point, pk, serial, replaces, start, end, month, fee in invoices.values_list(
            "customer", "supply_point", "pk", "serial", "replaces", "period_start", "read_date", "bill_month", "fee"
        ):
            document = Document(pk, serial or 0, start, end, month, fee, one_offs.get(pk, ()))
            if serial:
                site(customer, point).invoices.append(document)
            else:
                drafts.append((site(customer, point), replaces, document))
        for own, replaces, draft in drafts:
            for old in (invoice for invoice in own.invoices if invoice.id == replaces):
                own.corrections[old.id] = draft._replace(id=old.id, serial=old.serial, draft_id=draft.id)
        return sites


def _one_off_lines(invoices: Any) -> dict[int, tuple[OneOff, ...]]:
    """The database picks the few invoices that have such a line, as parsing every invoice's lines would be slow."""
    if is_postgres():
        taxed, untaxed = (Q(lines__contains=[{"rule": rule}]) for rule in _ONE_OFF_RULES)
        having = invoices.filter(taxed | untaxed)
    else:
        having = invoices.alias(text=Cast("lines", TextField())).filter(text__contains='"one_off')
    found: dict[int, tuple[OneOff, ...]] = defaultdict(tuple)
    for pk, lines in having.values_list("pk", "lines").iterator(500):
        for line in (line for line in lines if line["rule"] in _ONE_OFF_RULES):
            found[pk] += (OneOff(line["facts"]["name"], int(Decimal(line["amount"])), line["rule"] == "one_off"),)
    return found


def ranges() -> Iterator[tuple[int, int]]:
    """Cuts all possible ids of customers into ranges. One customer is never split."""
    contracts = Contract._base_manager.aggregate(last=Max("pk", default=1))["last"]
    invoices = InvoiceCounter.objects.values_list("last", flat=True).first() or 1
    size, first = max(min(MOST_CONTRACTS, MOST_INVOICES * contracts // invoices), 1), 0
    holders = Contract._base_manager.order_by("customer_id").values_list("customer", flat=True)
    while found := list(holders.filter(customer__gte=first)[size - 1 : size]):
        yield first, found[0]
        first = found[0] + 1
    yield first, 2**62
