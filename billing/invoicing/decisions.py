"""What a manager decides about one invoice."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing import corrections, inputs, ledger
from billing.invoicing.settle import Order, settle
from billing.models import Decline, Hold, Invoice, Issuer, Read
from bizden.db import bulk
from bizden.errors import Refused
from tariffs.rating import AMOUNTS


def issue(draft: Invoice, *, user: Any, reviewed_at: datetime) -> bool:
    """Returns False, with the draft brought up to date, if it is not what was reviewed."""
    order = Order(recalculate=bool(draft.replaces_id), issue=True, reviewed_at=reviewed_at, user_id=user.pk)
    settle([draft.read_id], order)
    return Invoice.objects.filter(pk=draft.pk, status=Invoice.Status.ISSUED).exists()


@transaction.atomic
def decline(correction: Invoice, *, user: Any, reason: str, reviewed_at: datetime) -> None:
    inputs.lock([correction.read_id])
    drafts = Invoice.objects.filter(status=Invoice.Status.DRAFT, replaces__isnull=False, written_at__lte=reviewed_at)
    draft = drafts.filter(pk=correction.pk).first()
    if draft is None or draft.replaces_id is None:
        raise Refused(_("This invoice has changed in the meantime. Look at it again."))
    figures = inputs.fingerprint(getattr(draft, name) for name in ("kwh", *AMOUNTS))
    Decline.objects.create(
        invoice_id=draft.replaces_id,
        figures=figures,
        difference=draft.difference,
        reason=_required(reason),
        decided_by=user,
    )
    draft.delete()


@transaction.atomic
def cancel(invoice: Invoice, *, user: Any, reason: str) -> Invoice:
    """Issues a cancelling document, and sets the read aside so that it is never billed again."""
    inputs.lock([invoice.read_id])
    document = Invoice.objects.filter(pk=invoice.pk, status=Invoice.Status.ISSUED).first()
    if document is None:
        raise Refused(_("Only a current, issued invoice can be cancelled."))
    details: dict[str, Any] = {
        "issuer": Issuer.printed(),
        "replaces": corrections.summary(document),
        "causes": [],
        "reason": _required(reason),
    }
    serial = ledger.take_numbers(1)[0]
    totals = ledger.Totals()
    totals.remove(document)
    totals.save()
    Invoice.objects.filter(read=document.read_id, status=Invoice.Status.DRAFT).delete()
    Hold.objects.filter(read=document.read_id).delete()
    Read.objects.filter(pk=document.read_id).update(void=True)
    Invoice.objects.filter(pk=document.pk).update(status=Invoice.Status.CANCELLED)

    document.replaces_id, document.pk, document._state.adding = document.pk, None, True
    for name in ("kwh", *AMOUNTS):
        setattr(document, name, 0 - getattr(document, name))
    document.status, document.serial, document.difference = Invoice.Status.CANCELLATION, serial, document.total
    document.details = bulk.as_stored(document.details | details)
    document.written_at, document.issued_on = timezone.now(), timezone.localdate()
    document.due_on, document.issued_by = None, user
    document.save()
    return document


def _required(reason: str) -> str:
    if not reason.strip():
        raise Refused(_("Give a reason."))
    return reason.strip()
