"""Every one-off is on one current invoice, with its amount, or has a bill to come."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.invoicing import one_offs
from billing.models import OneOff
from billing.review.audit.batches import Batch, Document, Site
from billing.review.audit.faults import Check, Fault
from tariffs import rating

_NO_BILL = _(
    "The one-off “%(name)s” of %(month)s (%(amount)s) is on no current invoice, and no bill will take it. "
    "Issue it alone, or delete it."
)
_LEFT_OFF = _(
    "The one-off “%(name)s” of %(month)s (%(amount)s) belongs on invoice %(number)s, which does not have it. "
    "Correct the invoice, or move the one-off to a later month."
)
_OTHER_AMOUNT = _("Invoice %(number)s has %(charged)s for the one-off “%(name)s”, which is %(amount)s. Correct it.")
_OTHER_TAX = _("Invoice %(number)s does not tax the one-off “%(name)s” in the way that it was entered. Correct it.")
_AGAIN = _("Invoice %(number)s has the one-off “%(name)s” (%(charged)s), which %(other)s has too. Correct one of them.")
_GONE = _("Invoice %(number)s has a one-off “%(name)s” (%(charged)s) that no longer exists. Correct the invoice.")

_LIKENESS: list[Callable[[OneOff, Document, rating.OneOff], bool]] = [
    lambda one, invoice, line: line == one.as_one_off() and invoice.id == one.invoice_id,
    lambda one, invoice, line: line == one.as_one_off() and invoice.month == one.bill_month,
    lambda one, invoice, line: line.name == one.name and invoice.id == one.invoice_id,
    # A new name alone makes no correction, so the invoice keeps the old name.
    lambda one, invoice, line: line.amount == one.amount and invoice.id == one.invoice_id,
    lambda one, invoice, line: line == one.as_one_off(),
]
"""A line does not say which one-off it is, so they are paired, the surest pairs first."""


def _find(batch: Batch) -> Iterator[Fault]:
    entered = list(OneOff.objects.filter(batch.within()).order_by("pk"))
    by_site = defaultdict(list)
    for one in entered:
        by_site[one.customer_id, one.supply_point].append(one)
    waiting = [one for one in entered if one.invoice_id is None]
    carried = {pk: carrier.invoice_id for pk, carrier in one_offs.carriers(waiting).items() if carrier.invoice_id}
    stranded = {one.pk for one in one_offs.stranded(waiting)} if waiting else set()
    to_come = {one.pk for one in waiting} - stranded - carried.keys()
    charging = {key for key, site in batch.sites.items() if any(invoice.one_offs for invoice in site.invoices)}
    for key in sorted(charging | by_site.keys()):
        site = batch.sites.get(key) or Site(*key)
        yield from site.lasting(partial(_of_site, entered=by_site[key], to_come=to_come, carried=carried))


def _of_site(site: Site, *, entered: list[OneOff], to_come: set[int], carried: dict[int, int]) -> Iterator[Fault]:
    """`carried` gives, for a waiting one-off whose bill was issued without it, that invoice."""
    lines = [(invoice, line) for invoice in sorted(site.invoices) for line in invoice.one_offs]
    left, charged = list(entered), {}
    for is_like in _LIKENESS:
        for one in list(left):
            if pair := next((pair for pair in lines if is_like(one, *pair)), None):
                lines.remove(pair)
                left.remove(one)
                invoice, line = pair
                charged[line] = invoice
                about = {"number": invoice.number, "name": one.name}
                if line.amount != one.amount:
                    yield site.fault(
                        _OTHER_AMOUNT, invoice.url, charged=Decimal(line.amount), amount=one.amount, **about
                    )
                elif line.taxed != one.taxed:
                    yield site.fault(_OTHER_TAX, invoice.url, **about)
    for invoice, line in lines:
        fault = partial(
            site.fault, url=invoice.url, number=invoice.number, name=line.name, charged=Decimal(line.amount)
        )
        yield fault(_AGAIN, other=charged[line].number) if line in charged else fault(_GONE)
    by_id = {invoice.id: invoice for invoice in site.invoices}
    for one in (one for one in left if one.pk not in to_come):
        fault = partial(site.fault, name=one.name, month=one.bill_month, amount=one.amount)
        if own := by_id.get(one.invoice_id or carried.get(one.pk, 0)):
            yield fault(_LEFT_OFF, url=own.url, number=own.number)
        else:
            yield fault(_NO_BILL, url=reverse("admin:customer", args=[site.customer_id]))


CHECKS = [Check("one_off", _("One-offs"), _find)]
