"""The audit as a job, which keeps its findings for the screens, and the job that works the copies out again."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from billing.models import Acceptance, Finding
from billing.review.audit import running
from billing.review.audit.faults import checks
from bizden.db import bulk
from bizden.jobs import Counts, Later, Payload, Piece, Work, control
from bizden.models import Job
from bizden.staff import Staff


class Audit(Work):
    name = "audit"
    title = _("Audit")
    permission = "billing.add_finding"
    counts = {"findings": _("findings"), "accepted": _("accepted findings")}
    troubles = frozenset({"findings"})
    atomic = False
    nightly = True
    nothing = _("no findings")

    def plan(self, job: Job) -> Iterator[Piece]:
        return (Piece(chunk, 1) for chunk in running.chunks())

    def run(self, job: Job, payload: Payload) -> Counts:
        found, is_settled = running.examine(payload, timezone.localdate())
        if not found:
            return {}
        stored = Finding.objects.filter(key__among=found)
        if not is_settled and stored.count() < len(found):
            raise Later(2)
        words: dict[str, dict[str, str]] = {key: {} for key in found}
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                for key, one in found.items():
                    words[key][language] = str(one.fault)
        rows = [
            Finding(
                key=key, kind=one.check, customer_id=one.fault.customer_id, customer_code=one.customer_code,
                customer_name=one.customer_name, supply_point=one.fault.point, words=words[key], url=one.fault.url,
                seen_at=timezone.now(),
            )
            for key, one in found.items()
        ]  # fmt: skip
        renewed = ["customer_code", "customer_name", "words", "url", "seen_at"]
        Finding.objects.bulk_create(rows, 500, update_conflicts=True, unique_fields=["key"], update_fields=renewed)
        accepted = stored.exclude(acceptance=None).count()
        return {"findings": len(found) - accepted, "accepted": accepted}

    def finish(self, job: Job) -> dict[str, Any]:
        """What the job has not seen again is cured, or has other facts. Its acceptance lapses."""
        Finding.objects.filter(seen_at__lt=job.created_at).delete()
        is_found = Exists(Finding.objects.filter(key=OuterRef("key")))
        Acceptance.objects.filter(~is_found, ended_at=None).update(ended_at=timezone.now())
        return {}

    def outcome_url(self, job: Job) -> str:
        return reverse("admin:audit")


class Refresh(Work):
    """Works out again the copies that the last audit found wrong, and then audits again."""

    name = "audit_refresh"
    title = _("Work the copies out again")
    permission = "billing.add_acceptance"
    counts = {"findings": _("findings")}

    def plan(self, job: Job) -> Iterator[Piece]:
        for check in (check for check in checks if check.refresh):
            customers = Finding.objects.filter(kind=check.name).values_list("customer_id", flat=True)
            for batch in bulk.batched(customers.iterator(), 2000):
                yield Piece({"check": check.name, "customers": list(filter(None, batch))}, len(batch))

    def run(self, job: Job, payload: Payload) -> Counts:
        for check in checks:
            if check.refresh and check.name == payload["check"]:
                check.refresh(payload["customers"])
        return {"findings": len(payload["customers"]) or 1}

    def finish(self, job: Job) -> dict[str, Any]:
        control.start(Audit.name, {})
        return {}

    def outcome_url(self, job: Job) -> str:
        return reverse("admin:audit")


def under_way() -> Job | None:
    return Job.objects.filter(kind=Audit.name, status__in=Job.ACTIVE).first()


@transaction.atomic
def start(user: Staff | None = None) -> Job:
    """Returns the audit that is under way, or a new one."""
    return under_way() or control.start(Audit.name, {}, user=user)
