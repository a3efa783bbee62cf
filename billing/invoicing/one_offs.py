"""Which bill takes a one-off.

A one-off goes on its customer's earliest bill for its supply point and month. Without such a bill, it goes on their
first later bill there, or else on their closing bill; of those, it passes over any that was issued without it. A
dismissed read is no bill.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery

from billing.models import Contract, Decline, Dismissal, Invoice, OneOff, Read
from bizden.jobs import control


class Carrier(NamedTuple):
    """A read whose bill can take one-offs."""

    read_id: int
    bill_month: date
    invoice_id: int | None
    """The read's current invoice."""
    is_last: bool
    """Whether the read closes the last contract that its customer has at the supply point."""


def not_alone() -> QuerySet[OneOff]:
    """Returns the one-offs but for those that have an invoice of their own."""
    return OneOff.objects.filter(Q(invoice=None) | Q(invoice__period_start__lt=F("invoice__read_date")))


def carriers(one_offs: Collection[OneOff]) -> dict[int, Carrier]:
    """Returns the read that takes each one-off, by the one-off's id. A one-off that has to wait is left out."""
    if not one_offs:
        return {}
    closes = Q(read_date=F("contract__end_date"))
    later = Contract.objects.filter(
        customer=OuterRef("contract__customer"),
        supply_point=OuterRef("contract__supply_point"),
        start_date__gte=OuterRef("read_date"),
    )
    reads = Read.objects.filter(
        Q(bill_month__gte=min(one_off.bill_month for one_off in one_offs)) | closes,
        ~Exists(Dismissal.objects.standing().filter(read=OuterRef("pk"))),
        contract__supply_point__among={one_off.supply_point for one_off in one_offs},
        void=False,
    ).annotate(
        current=Subquery(Invoice.objects.filter(read=OuterRef("pk"), status="issued").order_by().values("pk")),
        is_last=closes & Q(~Exists(later)),
    )
    by_site = defaultdict(list)
    for customer, point, *carrier in reads.order_by("read_date").values_list(
        "contract__customer", "contract__supply_point", "pk", "bill_month", "current", "is_last"
    ):
        by_site[customer, point].append(Carrier._make(carrier))
    found = {one.pk: _chosen(one, by_site[one.customer_id, one.supply_point]) for one in one_offs}
    return {pk: carrier for pk, carrier in found.items() if carrier}


def _chosen(one_off: OneOff, reads: Sequence[Carrier]) -> Carrier | None:
    own_month = (read for read in reads if read.bill_month == one_off.bill_month)
    open_to_it = (read for read in reads if read.invoice_id in (None, one_off.invoice_id))
    others = (read for read in open_to_it if read.bill_month > one_off.bill_month or read.is_last)
    return next(own_month, None) or next(others, None)


def stranded(one_offs: Collection[OneOff]) -> list[OneOff]:
    """Returns those that no bill will take: none is there or to come, or the correction that had it was declined."""
    taken = carriers(one_offs)
    corrected = [carrier.invoice_id for carrier in taken.values() if carrier.invoice_id]
    declined = set(Decline.objects.filter(invoice__among=corrected, lapsed=False).values_list("invoice", flat=True))
    closing = Read.objects.filter(contract=OuterRef("pk"), read_date=OuterRef("end_date"), void=False)
    given_up = Dismissal.objects.standing().filter(contract=OuterRef("pk"), to_date=OuterRef("end_date"), read=None)
    waiting = {one_off.supply_point for one_off in one_offs if one_off.pk not in taken}
    running = Contract.objects.filter(~Exists(closing), ~Exists(given_up), supply_point__among=waiting)
    to_come = set(running.order_by().values_list("customer", "supply_point"))

    def is_stranded(one_off: OneOff) -> bool:
        if carrier := taken.get(one_off.pk):
            return one_off.invoice_id is None and carrier.invoice_id in declined
        return (one_off.customer_id, one_off.supply_point) not in to_come

    return list(filter(is_stranded, one_offs))


def release(invoice_ids: Collection[int]) -> None:
    """Frees the one-offs of invoices that are no longer current."""
    if freed := list(OneOff.objects.filter(invoice__among=invoice_ids)):
        OneOff.objects.filter(pk__among=[one_off.pk for one_off in freed]).update(invoice=None)
        if points := [one_off.supply_point for one_off in freed if find_invoice(one_off)]:
            control.start("recalculate", {"scopes": [{"points": points}]})


def find_invoice(one_off: OneOff) -> bool:
    """Links a waiting one-off to a current invoice that still has its line, and returns whether there is one."""
    here = {"customer": one_off.customer_id, "supply_point": one_off.supply_point}
    for pk, lines in Invoice.objects.filter(status=Invoice.Status.ISSUED, **here).values_list("pk", "lines"):
        printed = [line for line in lines if line["rule"].startswith("one_off")]
        own = [Decimal(line["amount"]) for line in printed if line["facts"]["name"] == one_off.name]
        linked = list(OneOff.objects.filter(invoice=pk).values_list("name", flat=True)) if own else []
        if one_off.amount in own and len(own) > linked.count(one_off.name) and len(printed) > len(linked):
            OneOff.objects.filter(pk=one_off.pk).update(invoice=pk)
            return True
    return False
