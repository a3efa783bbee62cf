"""Bill runs and recalculation, as jobs."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.invoicing import hooks, in_bulk, inputs, issuing, staleness
from billing.invoicing.settle import Order, settle
from billing.invoicing.staleness import has_invoice
from billing.models import Dismissal, Invoice, Issuer, Read
from bizden.db import bulk
from bizden.errors import Caution
from bizden.jobs import Counts, Payload, Piece, Work
from bizden.models import Job
from bizden.months import from_iso_month
from tariffs import gaps

issue_checks: list[Callable[[QuerySet[Read]], Iterable[str]]] = []
"""Other apps' warnings about issuing invoices for these reads."""
_QUERIED = (
    "id", "read", "customer", "replaces", "status", "serial", "bill_month", "total", "flags", "accepted_by",
    "written_at", "issued_on", "due_on",
)  # fmt: skip
"""The invoice's fields whose statistics cannot wait for autovacuum."""


def reads_in(months: Sequence[date]) -> QuerySet[Read]:
    """All reads, if no month is named."""
    reads = Read.objects.filter(void=False)
    return reads.filter(bill_month__in=months) if months else reads


def unissued(months: Sequence[date]) -> QuerySet[Read]:
    """Without those that staff have dismissed, which no run bills."""
    return (
        reads_in(months)
        .filter(~has_invoice("issued"))
        .exclude(pk__among=list(dismissed().values_list("pk", flat=True)))
    )


def dismissed() -> QuerySet[Read]:
    standing = Dismissal.objects.standing().exclude(read=None).order_by()
    return Read.objects.filter(pk__in=standing.values("read"), void=False).order_by()


def active_jobs() -> QuerySet[Job]:
    return Job.objects.filter(kind__in=[BillRun.name, Recalculation.name], status__in=Job.ACTIVE)[:5]


def warnings_before_issue(reads: QuerySet[Read]) -> list[str]:
    found = [warning for check in issue_checks for warning in check(reads)] + warning_of_samples()
    lacking = gaps.unentered_subsidies()
    for month in reads.filter(bill_month__in=lacking).order_by().values_list("bill_month", flat=True)[:1]:
        found.append(lacking[month])
    return found


def warning_of_samples() -> list[str]:
    text = _(
        "The issuer's details are not entered. Invoices issued now are marked as samples, "
        "and are never mailed until they are reissued."
    )
    caution = Caution(text, advice=_("Enter them"), url=reverse("admin:billing_issuer_add"))
    return [] if Issuer.objects.exists() else [caution]


def _day(job: Job) -> date | None:
    return date.fromisoformat(job.params["on"]) if job.params.get("on") else None


def _only(job: Job) -> dict[str, int]:
    return {"contract": job.params["contract"]} if "contract" in job.params else {}


class BillRun(Work):
    """Takes `months`, `contract`, `issue`, `on` and `skip_flagged`. With `reviewed_at`, it issues only seen drafts."""

    name = "bill"
    title = _("Bill run")
    permission = "billing.add_invoice"
    counts = {
        "drafted": _("drafted"),
        "refreshed": _("drafts refreshed"),
        "issued": _("issued"),
        "corrections": _("corrections waiting"),
        "corrected": _("corrections issued"),
        "dropped": _("corrections no longer needed"),
        "declined": _("corrections declined"),
        "stale": _("changed since review, not issued"),
        "flagged": _("flagged, not issued"),
        "early": _("dated after the day of issue, not issued"),
        "issued_flagged": _("issued though flagged"),
        "unchanged": _("unchanged"),
        "held": _("held"),
    }

    troubles = frozenset({"held", "stale", "flagged", "early"})
    waits_on_database = True

    def permission_for(self, job: Job) -> str:
        return "billing.issue_invoice" if job.params.get("issue") else self.permission

    def plan(self, job: Job) -> Iterable[Piece]:
        months = [from_iso_month(month) for month in job.params.get("months", [])]
        if job.params.get("issue"):
            issuing.issue_day(_day(job))
        if job.params.get("reviewed_at"):
            drafts = Invoice.objects.filter(status="draft", replaces__isnull=self.name == "bill")
            drafts = in_bulk.narrowed(drafts, job.params)
            return inputs.pieces(inputs.ids_of(reads_in(months).filter(pk__in=drafts.values("read"), **_only(job))))
        return inputs.pieces(self.read_ids(job, months))

    def read_ids(self, job: Job, months: list[date]) -> Iterable[int]:
        return inputs.ids_of(unissued(months).filter(**_only(job)))

    def run(self, job: Job, payload: Payload) -> Counts:
        reviewed_at = job.params.get("reviewed_at")
        order = Order(
            recalculate=self.name != "bill",
            issue=job.params.get("issue", False),
            reviewed_at=datetime.fromisoformat(reviewed_at) if reviewed_at else None,
            user_id=job.created_by_id,
            on=_day(job),
            skip_flagged=job.params.get("skip_flagged", False),
        )
        return settle(payload["reads"], order)

    def finish(self, job: Job) -> dict[str, Any]:
        if job.total - job.counts.get("unchanged", 0) > 10_000:
            bulk.analyze(Invoice, *_QUERIED)
        if job.params.get("issue"):
            hooks.tell_of_issue()
        return {}


class Recalculation(BillRun):
    """Takes the same, or `scopes` when a change of inputs has queued it."""

    name = "recalculate"
    title = _("Recalculation")

    def title_for(self, job: Job) -> str:
        return str(_("Issuing corrections") if job.params.get("reviewed_at") else self.title)

    def read_ids(self, job: Job, months: list[date]) -> Iterable[int]:
        if "scopes" in job.params:
            return staleness.billed_reads(job.params["scopes"])
        return inputs.ids_of(reads_in(months).filter(staleness.was_rated()))
