"""The findings that the last audit left: how the books stand, and accepting a finding."""

from collections.abc import Collection
from datetime import timedelta
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing import decisions
from billing.models import Acceptance, Finding, Invoice
from billing.review.audit.job import Audit
from bizden.errors import Refused
from bizden.formatting import number
from bizden.models import Job
from bizden.staff import Staff

RECENT = timedelta(hours=36)
"""An audit counts as recent until well after the next night's is due."""


class State(NamedTuple):
    last: Job | None
    """The latest audit that has finished."""
    is_recent: bool
    """Whether that audit is recent, and no document has been issued since it began."""
    open: int


def unaccepted() -> QuerySet[Finding]:
    return Finding.objects.filter(acceptance=None)


def state() -> State:
    last = Job.objects.filter(kind=Audit.name, status=Job.Status.DONE).first()
    issued = Invoice.objects.filter(serial__isnull=False).order_by("-serial").values_list("written_at", flat=True)
    is_recent = last is not None and last.created_at >= max([timezone.now() - RECENT, *issued[:1]])
    return State(last, is_recent, unaccepted().count())


def cautions() -> list[str]:
    """Returns what someone who is about to close the books should know."""
    now, said = state(), []
    if now.open:
        message = _("The audit has open findings: %(count)s. Put them right or accept them before closing.")
        said.append(message % {"count": number(now.open)})
    if not now.is_recent:
        said.append(_("The books have not been audited lately, or documents were issued since. Run the audit first."))
    return said


@transaction.atomic
def accept(keys: Collection[str], *, reason: str, user: Staff) -> int:
    """Accepts the findings with these keys, if they are all still open."""
    reason, keys = decisions.required(reason), set(keys)
    chosen = list(unaccepted().filter(key__in=keys).select_for_update())
    if not keys or len(chosen) != len(keys):
        raise Refused(
            _("The list has changed in the meantime. Look at it again.") if keys else _("Tick at least one row.")
        )
    for finding in chosen:
        finding.acceptance = Acceptance.objects.create(
            key=finding.key,
            customer_code=finding.customer_code,
            customer_name=finding.customer_name,
            supply_point=finding.supply_point,
            words=finding.words,
            reason=reason,
            decided_by=user,
        )
        finding.save(update_fields=["acceptance"])
    return len(chosen)


@transaction.atomic
def take_back(key: str, *, user: Staff) -> None:
    if not Finding.objects.filter(key=key).exclude(acceptance=None).update(acceptance=None):
        raise Refused(_("The list has changed in the meantime. Look at it again."))
    Acceptance.objects.filter(key=key, ended_at=None).update(ended_at=timezone.now(), taken_back_by=user)
