"""Every termination fee that is owed is on the closing invoice or has a bill to come, and no other is charged."""

from collections.abc import Iterator
from functools import partial

from django.db.models import Exists, F, OuterRef
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Dismissal, Read
from billing.review.audit.batches import Batch, Site
from billing.review.audit.faults import Check, Fault
from billing.supply import supplies
from bizden.money import ZERO
from tariffs.book import load_book
from tariffs.rating import Supply, leaving

_NOT_OWED = _("Invoice %(number)s charges a termination fee of %(charged)s that is not owed. Correct the invoice.")
_OTHER_AMOUNT = _("Invoice %(number)s charges %(charged)s of a termination fee that is %(amount)s. Correct it.")
_NO_BILL = _(
    "The termination fee of %(amount)s is on no current invoice, and no closing bill is to come. "
    "Bill the last days, or take the fee off the contract."
)


def _find(batch: Batch) -> Iterator[Fault]:
    sites = [
        site
        for site in batch.sites.values()
        if any(contract.fee for contract in site.contracts) or any(invoice.fee for invoice in site.invoices)
    ]
    if not sites:
        return
    early = Contract.objects.filter(pk__among=[one.id for site in sites for one in site.contracts if one.fee])
    ending = supplies.with_leaving({one.pk: one.as_supply() for one in early.prefetch_related("changes")})
    billed = Read.objects.filter(
        contract=OuterRef("pk"), read_date=OuterRef("end_date"), void=False, invoices__status="issued"
    )
    given_up = Dismissal.objects.standing().filter(contract=OuterRef("pk"), to_date=OuterRef("end_date"))
    # Dismissing days that had no read does not stop the bill of a read that comes for them after all.
    unbilled = Read.objects.filter(contract__in=early, read_date=F("contract__end_date"), void=False).exclude(
        Exists(Dismissal.objects.standing().filter(read=OuterRef("pk")))
    )
    open_ended = early.filter(~Exists(billed))
    to_come = set(open_ended.filter(~Exists(given_up)).values_list("pk", flat=True))
    to_come |= set(open_ended.filter(pk__in=unbilled.values("contract")).values_list("pk", flat=True))
    find = partial(_of_site, ending=ending, to_come=to_come, revisions=load_book().revisions)
    for site in sites:
        yield from site.lasting(find)


def _of_site(
    site: Site, *, ending: dict[int, Supply], to_come: set[int], revisions: leaving.Revisions
) -> Iterator[Fault]:
    owed, promised = {}, set()
    for contract in (contract for contract in site.contracts if contract.fee):
        supply = ending[contract.id]
        closing = min((one for one in site.invoices if one.start < one.end == contract.end), default=None)
        if not (line := leaving.fee_line(revisions, supply, closing.month if closing else None)):
            continue
        if closing:
            owed[closing.id] = line.amount
            if line.facts.get("revision") in {promise.revision for promise in supply.promises}:
                promised.add(closing.id)  # The check of promises reports it.
        elif line.amount and contract.id not in to_come:
            yield site.fault(_NO_BILL, reverse("admin:contract", args=[contract.id]), amount=line.amount)
    for invoice in site.invoices:
        if invoice.fee != (amount := owed.get(invoice.id, ZERO)) and invoice.id not in promised:
            fault = partial(site.fault, url=invoice.url, number=invoice.number, charged=invoice.fee)
            yield fault(_OTHER_AMOUNT, amount=amount) if amount else fault(_NOT_OWED)


CHECKS = [Check("fee", _("Termination fees"), _find)]
