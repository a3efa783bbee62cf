"""Defines the jobs that fill the outbox.

Running a job again adds only the missing messages, and brings the waiting messages up to date.
"""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Invoice
from bizden.db import bulk, locks
from bizden.errors import Refused
from bizden.jobs import Counts, Payload, Piece, Work
from bizden.models import Job
from notices.delivery import amendments, outbox
from notices.invoices import packing
from notices.letters.notice import RevisionLetters
from notices.models import Coverage, Enclosure, Message
from notices.revisions import consent, recipients
from tariffs.models import Revision

PREPARE = "notices.add_message"
_NOT_TOLD = (Message.State.WAITING, Message.State.RETURNED)


class PrepareLetters(Work):
    """Writes a revision's notice or confirmation for each affected customer. The params are `revision` and `kind`."""

    name = "letters"
    title = _("Letters")
    permission = PREPARE
    counts = {"written": _("written"), "unchanged": _("unchanged"), "out": _("already gone out")}

    def plan(self, job: Job) -> Iterable[Piece]:
        revision = self._revision(job)
        if job.params["kind"] == Message.Kind.CONFIRMATION and revision.effective > timezone.localdate():
            raise Refused(_("A confirmation follows the change: the revision has not taken effect yet."))
        contracts = recipients.contracts(revision, job.params["kind"])
        outbox.pending(job.params).exclude(customer__in=contracts.values("customer")).delete()
        ids = contracts.order_by("customer_id").values_list("customer", flat=True).distinct().iterator(20_000)
        return (Piece({"customers": batch}, len(batch)) for batch in bulk.batched(ids, 50))

    def run(self, job: Job, payload: Payload) -> Counts:
        bulk.prefer_indexes()
        locks.hold("customers", payload["customers"])
        revision, kind = self._revision(job), job.params["kind"]
        letters, counts = RevisionLetters(revision, timezone.localdate()), Counter[str]()
        contracts = recipients.contracts(revision, kind).filter(customer__in=payload["customers"])
        contracts = contracts.select_related("customer")
        for _customer, own in groupby(contracts.order_by("customer_id", "pk"), attrgetter("customer_id")):
            counts[self._prepare(letters, kind, list(own))] += 1
        return counts

    def _prepare(self, letters: RevisionLetters, kind: str, contracts: list[Contract]) -> str:
        """Writes or rewrites one customer's letter, and returns the name of the count that the outcome adds to."""
        about = {"revision": letters.revision, "kind": kind}
        earlier = list(
            Message.objects.filter(customer=contracts[0].customer_id, **about).select_for_update().defer("pdf")
        )
        message = next((m for m in earlier if m.state == Message.State.WAITING), None) or Message(**about)
        # Contracts are compared by supply point. If a contract continues the same customer's previous contract there,
        # the letter about the previous contract counts for both.
        gone = Coverage.objects.filter(message__in=[m for m in earlier if m.state not in _NOT_TOLD])
        points = set(gone.values_list("contract__supply_point", flat=True)) if earlier else set()
        told = {contract.pk for contract in contracts if contract.supply_point in points}
        if len(told) == len(contracts):
            if message.pk and recipients.outdated(Message.objects.filter(pk=message.pk)):
                message.delete()
            return "out"
        message.held = ""
        is_new = outbox.put(
            message, (letters.notice if kind == Message.Kind.NOTICE else letters.confirmation)(contracts)
        )
        Coverage.objects.filter(Q(contract__in=contracts) | Q(message=message), **about).exclude(
            contract__in=told
        ).delete()
        Coverage.objects.bulk_create(
            Coverage(contract=contract, message=message, **about) for contract in contracts if contract.pk not in told
        )
        return "written" if is_new else "unchanged"

    def _revision(self, job: Job) -> Revision:
        return consent.published(Revision.objects.get(pk=job.params["revision"]).code)


def _by_customer(*customers: QuerySet) -> Iterable[Piece]:
    """Cuts the customers of these rows into chunks, so that each chunk needs only one `packing` lock."""
    ids = sorted(
        {pk for found in customers for pk in found.order_by().values_list("customer", flat=True).iterator(20_000)}
    )
    for _lock, group in groupby(ids, lambda pk: pk // packing.CUSTOMERS_A_LOCK):
        together = list(group)
        yield Piece({"customers": together}, len(together))


class PrepareInvoices(Work):
    """Gives each customer one message with all their documents in the selection. The params are the selection."""

    name = "invoice-messages"
    title = _("Invoices to send")
    permission = PREPARE
    counts = {
        "written": _("written"),
        "as_new": _("corrections that go as plain invoices, as the customer never had the first"),
        "kept_back": _("kept back"),
        "samples": _("samples, left out"),
    }
    troubles = frozenset({"samples", "kept_back"})

    def plan(self, job: Job) -> Iterable[Piece]:
        waiting = outbox.selected(job.params).filter(
            kind=Message.Kind.INVOICE, state=Message.State.WAITING, out_on=None
        )
        return _by_customer(outbox.unqueued_invoices(job.params), waiting, outbox.samples_in(job.params))

    def run(self, job: Job, payload: Payload) -> Counts:
        bulk.prefer_indexes()
        # A chunk that an earlier release planned lists invoices instead of customers.
        customers = payload.get("customers") or list(
            Invoice.objects.filter(pk__in=payload["invoices"]).values_list("customer", flat=True)
        )
        packing.lock(customers)
        new = list(outbox.unqueued_invoices(job.params).filter(customer__among=customers).order_by().defer("lines"))
        counts = packing.pack(customers, new, outbox.selected(job.params))
        return {**counts, "samples": outbox.samples_in(job.params).filter(customer__in=customers).count()}

    def finish(self, job: Job) -> dict[str, Any]:
        for model in (Message, Enclosure):
            bulk.analyze(model)
        return {}


class RecordElsewhere(Work):
    """Records that staff delivered invoices themselves. The params are a selection and the `day` of delivery."""

    name = "delivered-elsewhere"
    title = _("Invoices delivered another way")
    permission = "notices.send_message"
    counts = {"documents": _("documents")}

    def plan(self, job: Job) -> Iterable[Piece]:
        return _by_customer(self._not_out(job))

    def run(self, job: Job, payload: Payload) -> Counts:
        bulk.prefer_indexes()
        packing.lock(payload["customers"])
        invoices = self._not_out(job).filter(customer__in=payload["customers"]).order_by().defer("lines")
        count = packing.record_elsewhere(invoices, date.fromisoformat(job.params["day"]))
        amendments.drop_needless_copies(payload["customers"])
        return {"documents": count}

    def _not_out(self, job: Job) -> QuerySet[Invoice]:
        return outbox.invoices_in(job.params).filter(written_at__lte=job.created_at)
