"""The jobs that fill the outbox. Running one again adds only what is missing, and refreshes what still waits."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Contract
from bizden.db import bulk, locks
from bizden.errors import Refused
from bizden.jobs import Counts, Payload, Piece, Work
from bizden.models import Job
from notices import consent, outbox
from notices.letters.notice import RevisionLetters
from notices.models import Coverage, Message
from tariffs.models import Revision

PREPARE = "notices.add_message"


def _addressed(revision: Revision, kind: str) -> QuerySet[Contract]:
    """For those who left before the revision took effect, there is no change to confirm."""
    affected = consent.affected(revision)
    return affected if kind == Message.Kind.NOTICE else affected.exclude(end_date__lte=revision.effective)


class PrepareLetters(Work):
    """Takes `revision` and `kind`."""

    name = "letters"
    title = _("Letters")
    permission = PREPARE
    counts = {"written": _("written"), "unchanged": _("unchanged"), "out": _("already gone out")}

    def plan(self, job: Job) -> Iterable[Piece]:
        revision = self._revision(job)
        if job.params["kind"] == Message.Kind.CONFIRMATION and revision.effective > timezone.localdate():
            raise Refused(_("A confirmation follows the change: the revision has not taken effect yet."))
        contracts = _addressed(revision, job.params["kind"])
        outbox.waiting(job.params).exclude(customer__in=contracts.values("customer")).delete()
        ids = contracts.order_by("customer_id").values_list("customer", flat=True).distinct().iterator(20_000)
        return (Piece({"customers": batch}, len(batch)) for batch in bulk.batched(ids, 50))

    def run(self, job: Job, payload: Payload) -> Counts:
        bulk.prefer_indexes()
        locks.hold("customers", payload["customers"])
        revision, kind = self._revision(job), job.params["kind"]
        letters, counts = RevisionLetters(revision, timezone.localdate()), Counter[str]()
        contracts = _addressed(revision, kind).filter(customer__in=payload["customers"]).select_related("customer")
        for _customer, own in groupby(contracts.order_by("customer_id", "pk"), attrgetter("customer_id")):
            counts[self._prepare(letters, kind, list(own))] += 1
        return counts

    def _prepare(self, letters: RevisionLetters, kind: str, contracts: list[Contract]) -> str:
        about = {"revision": letters.revision, "kind": kind}
        earlier = list(
            Message.objects.filter(customer=contracts[0].customer_id, **about).select_for_update().defer("pdf")
        )
        message = next((m for m in earlier if m.state == Message.State.WAITING), None) or Message(**about)
        coverage = Coverage.objects.filter(contract__in=contracts, **about)
        covered = dict(coverage.values_list("contract", "message__state"))
        told = {contract for contract, state in covered.items() if state != Message.State.WAITING}
        if len(told) == len(contracts):
            return "out"
        is_new = outbox.put(
            message, (letters.notice if kind == Message.Kind.NOTICE else letters.confirmation)(contracts)
        )
        if covered:
            coverage.exclude(contract__in=told).delete()
        Coverage.objects.bulk_create(
            Coverage(contract=contract, message=message, **about) for contract in contracts if contract.pk not in told
        )
        return "written" if is_new else "unchanged"

    def _revision(self, job: Job) -> Revision:
        return consent.published(Revision.objects.get(pk=job.params["revision"]).code)


class PrepareInvoices(Work):
    name = "invoice-messages"
    title = _("Invoices to send")
    permission = PREPARE
    counts = {"written": _("written"), "samples": _("samples, left out")}
    troubles = frozenset({"samples"})

    def plan(self, job: Job) -> Iterable[Piece]:
        ids = outbox.unqueued_invoices(job.params).order_by("pk").values_list("pk", flat=True).iterator(20_000)
        return (Piece({"invoices": batch}, len(batch)) for batch in bulk.batched(ids, 1000))

    def run(self, job: Job, payload: Payload) -> Counts:
        invoices = list(
            outbox.unqueued_invoices({}).filter(pk__in=payload["invoices"]).select_related("customer").defer("lines")
        )
        written = outbox.queue_invoices(invoices)
        return {"written": written, "samples": len(invoices) - written}
