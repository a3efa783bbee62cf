"""A manager's decisions about many invoices at once, as jobs."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.invoicing import decisions, hooks, inputs
from billing.models import Decline, Invoice, Issuer, Read
from billing.supply import search
from bizden.errors import Refused
from bizden.jobs import Counts, Payload, Piece, Work
from bizden.models import Job
from bizden.months import from_iso_month

ISSUE = "billing.issue_invoice"


def narrowed(invoices: QuerySet[Invoice], params: Mapping[str, Any]) -> QuerySet[Invoice]:
    """By `who`, `month` and `chosen` (their ids), where those are given."""
    if params.get("who"):
        invoices = invoices.filter(customer__in=search.customer_ids(params["who"]))
    if params.get("month"):
        invoices = invoices.filter(bill_month=from_iso_month(params["month"]))
    return invoices.filter(pk__in=params["chosen"]) if params.get("chosen") else invoices


def standing_declines() -> QuerySet[Decline]:
    return Decline.objects.filter(lapsed=False, invoice__status=Invoice.Status.ISSUED)


class _Decision(Work):
    permission = ISSUE

    def invoices(self, job: Job) -> QuerySet[Invoice]:
        raise NotImplementedError

    def plan(self, job: Job) -> Iterable[Piece]:
        chosen = narrowed(self.invoices(job), job.params)
        return inputs.pieces(inputs.ids_of(Read.objects.filter(pk__in=chosen.values("read"))))


class Declining(_Decision):
    """Takes `reason`, `reviewed_at`, and what `narrowed` takes."""

    name = "decline"
    title = _("Declining corrections")
    counts = {"declined": _("corrections declined"), "stale": _("changed since review, not declined")}
    troubles = frozenset({"stale"})

    def invoices(self, job: Job) -> QuerySet[Invoice]:
        return Invoice.objects.filter(status=Invoice.Status.DRAFT, replaces__isnull=False)

    def run(self, job: Job, payload: Payload) -> Counts:
        reviewed_at = datetime.fromisoformat(job.params["reviewed_at"])
        count = decisions.decline_all(
            payload["reads"], user=job.created_by, reason=job.params["reason"], reviewed_at=reviewed_at
        )
        return {"declined": count, "stale": len(payload["reads"]) - count}


class TakingBack(_Decision):
    name = "take-back"
    title = _("Taking back declines")
    counts = {"taken_back": _("declines taken back")}

    def invoices(self, job: Job) -> QuerySet[Invoice]:
        return Invoice.objects.filter(pk__in=standing_declines().values("invoice"))

    def run(self, job: Job, payload: Payload) -> Counts:
        return {"taken_back": decisions.take_back(payload["reads"], user=job.created_by)}


class Reissuing(_Decision):
    """Reissues the `month`'s invoices that are samples, or that print other details of the issuer than today's."""

    name = "reissue"
    title = _("Reissuing invoices")
    counts = {"reissued": _("reissued"), "unchanged": _("unchanged"), "waiting": _("left, as a correction is waiting")}
    troubles = frozenset({"waiting"})

    def invoices(self, job: Job) -> QuerySet[Invoice]:
        if not Issuer.objects.exists():
            raise Refused(_("Enter the issuer's details first."))
        return Invoice.objects.filter(status=Invoice.Status.ISSUED)

    def run(self, job: Job, payload: Payload) -> Counts:
        inputs.lock(payload["reads"])
        issuer, counts = Issuer.printed(), dict.fromkeys(self.counts, 0)
        own = Invoice.objects.filter(read__among=payload["reads"]).order_by("pk")
        waiting = set(own.filter(status=Invoice.Status.DRAFT).values_list("replaces", flat=True))
        for pk, details in own.filter(status=Invoice.Status.ISSUED).values_list("pk", "details"):
            outcome = "unchanged" if details["issuer"] == issuer else "waiting" if pk in waiting else "reissued"
            if outcome == "reissued":
                decisions.reissued(pk, user=job.created_by)
            counts[outcome] += 1
        return counts

    def finish(self, job: Job) -> dict[str, Any]:
        hooks.tell_of_issue()
        return {}
