"""The notices' checks for the audit: no promised waiver is charged, and no opt-out lies without an end date."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Contract
from billing.review.audit import Batch, Check, Fault
from billing.supply import supplies
from notices.models import Answer, Enclosure
from notices.revisions import promises
from tariffs.book import load_book
from tariffs.rating import leaving

_CHARGED = _(
    "Invoice %(number)s charges a termination fee of %(charged)s, though the customer was promised a waiver. "
    "Correct the invoice."
)
_CORRECTION_WAITS = _(
    "Invoice %(number)s charges a termination fee of %(charged)s, though the customer was promised a waiver. "
    "A draft correction that takes the fee off is waiting. Issue it."
)
_NO_END = _(
    "The customer opted out of a revision on %(day)s, but the contract has no end date. "
    "Record the end date, or take the cancellation back if they stay."
)


def _waivers(batch: Batch) -> Iterator[Fault]:
    """A broken promise is reported even while its correction waits, as the customer may be debited meanwhile."""
    charging = [(site, invoice) for site in batch.sites.values() for invoice in site.invoices if invoice.fee]
    if not charging:
        return
    contracts = Contract.objects.in_bulk([contract.id for site, _invoice in charging for contract in site.contracts])
    promised = promises.made_to(contracts)
    sent = Enclosure.objects.filter(
        invoice__customer__among={site.customer_id for site, _invoice in charging},
        invoice__read_date__among={str(invoice.end) for _site, invoice in charging},
        invoice__supply_point__among={site.point for site, _invoice in charging},
        invoice__fee=0,
        message__out_on__isnull=False,
    ).values_list("invoice__customer", "invoice__supply_point", "invoice__read_date", "invoice__lines")
    waived = {row[:3] for row in sent.iterator(500) if any(line["rule"] == "fee_waived" for line in row[3])}
    for site, invoice in charging:
        is_promised = (site.customer_id, site.point, invoice.end) in waived or any(
            leaving.in_time(promise.window, contracts[contract.id].as_first_agreed(), invoice.month)
            for contract in site.contracts
            if contract.end == invoice.end
            for promise in promised[contract.id]
        )
        if is_promised:
            draft = site.corrections.get(invoice.id)
            message, url = (_CORRECTION_WAITS, draft.url) if draft and not draft.fee else (_CHARGED, invoice.url)
            yield site.fault(message, url, number=invoice.number, charged=invoice.fee)


def _opt_outs(batch: Batch) -> Iterator[Fault]:
    asking = Contract.objects.filter(batch.within(), end_date=None, cancel_requested__isnull=False).order_by()
    if not (contracts := asking.prefetch_related("changes").in_bulk()):
        return
    answers = Answer.objects.filter(contract__among=contracts).order_by("pk")
    latest = {(pk, who): choice for pk, who, choice in answers.values_list("contract", "customer", "choice")}
    revisions = load_book().revisions
    for pk, supply in supplies.with_leaving({pk: one.as_supply() for pk, one in contracts.items()}).items():
        contract = contracts[pk]
        in_time = any(leaving.asked_in_time(offer.window, supply) for offer in leaving.offers(revisions, supply))
        if in_time or latest.get((pk, contract.customer_id)) == Answer.Choice.LEAVE:
            site = batch.sites[contract.customer_id, contract.supply_point]
            yield site.fault(_NO_END, reverse("admin:cancellation", args=[pk]), day=contract.cancel_requested)


CHECKS = [
    Check("waiver", _("Promised waivers"), _waivers),
    Check("opt_out", _("Opt-outs without an end date"), _opt_outs),
]
