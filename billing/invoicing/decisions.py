"""What a manager decides about an invoice."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import corrections, documents, hooks, inputs, issuing, one_offs
from billing.invoicing.settle import Order, Outcome, settle
from billing.models import Decline, Invoice, Issuer, OneOff
from billing.supply import periods
from bizden import actions
from bizden.db import bulk
from bizden.errors import Refused
from bizden.staff import Staff
from tariffs.rating import AMOUNTS

_OF_ITS_OWN = ("replaces", "causes", "figures", "reason", "last_bill", "payment", "had")
"""The details that a document does not pass on to the one that follows it."""


@transaction.atomic
def issue(draft: Invoice, *, user: Staff, reviewed_at: datetime) -> bool:
    """Returns False, with the draft brought up to date, if it is not what was reviewed."""
    order = Order(recalculate=bool(draft.replaces_id), issue=True, reviewed_at=reviewed_at, user_id=user.pk)
    inputs.lock([draft.read_id])
    seen = Invoice.objects.filter(pk=draft.pk, status=Invoice.Status.DRAFT, written_at__lte=reviewed_at)
    seen.filter(accepted_by="").exclude(flags="").update(accepted_by=user.get_username())
    if settle([draft.read_id], order)[Outcome.EARLY]:
        raise Refused(_("The read date has not come yet, so this stays a draft."))
    hooks.tell_of_issue()
    return Invoice.objects.filter(pk=draft.pk, status=Invoice.Status.ISSUED).exists()


def decline(correction: Invoice, *, user: Staff | None, reason: str, reviewed_at: datetime) -> None:
    with _deciding(_("Correction declined"), correction, user=user, reason=required(reason)):
        if not decline_all([correction.read_id], user=user, reason=reason, reviewed_at=reviewed_at):
            raise Refused(_("This invoice has changed in the meantime. Look at it again."))


def take_back_decline(invoice: Invoice, *, user: Staff | None) -> None:
    with _deciding(_("Decline taken back"), invoice, user=user) as action:
        action.typed(Decline)
        if take_back([invoice.read_id], user=user):
            message = _("The correction of %(number)s is drafted again.")
            action.note(actions.Consequence(message, number=invoice.number), invoice.customer_id)


def _deciding(title: Any, invoice: Invoice, **options: Any) -> AbstractContextManager[actions.Action]:
    subject = actions.Subject.of(points=[invoice.supply_point], customers=[invoice.customer_id])
    return actions.doing(title, "billing.issue_invoice", subject, **options)


@transaction.atomic
def decline_all(read_ids: Sequence[int], *, user: Staff | None, reason: str, reviewed_at: datetime) -> int:
    """Declines these reads' corrections, but for those that have changed since they were reviewed."""
    reason = required(reason)
    inputs.lock(read_ids)
    waiting = Invoice.objects.filter(read__among=read_ids, status=Invoice.Status.DRAFT, replaces__isnull=False)
    drafts = list(waiting.filter(written_at__lte=reviewed_at).defer("lines", "details"))
    Decline.objects.bulk_create(
        Decline(
            invoice_id=draft.replaces_id or 0,
            figures=inputs.fingerprint(getattr(draft, name) for name in ("kwh", *AMOUNTS)),
            period=inputs.period_text(draft.period_start, draft.read_date, draft.bill_month),
            difference=draft.difference,
            reason=reason,
            decided_by=user,
        )
        for draft in drafts
    )
    bulk.delete_rows(Invoice, [draft.pk for draft in drafts])
    return len(drafts)


@transaction.atomic
def take_back(read_ids: Sequence[int], *, user: Staff | None) -> int:
    """Takes back the declines that stand for these reads, whose corrections are then drafted again."""
    inputs.lock(read_ids)
    standing = Decline.objects.filter(invoice__read__among=read_ids, invoice__status="issued", lapsed=False)
    count = standing.update(lapsed=True, taken_back_by=user, taken_back_at=timezone.now())
    settle(read_ids, Order(recalculate=True))
    return count


def cancel(invoice: Invoice, *, user: Staff | None, reason: str) -> Invoice:
    """Issues a cancelling document, and sets the read aside so that it is never billed again."""
    with _deciding(_("Invoice cancelled"), invoice, user=user, reason=required(reason)) as action:
        current = list(Invoice.objects.filter(pk=invoice.pk, status=Invoice.Status.ISSUED))
        if not current:
            raise Refused(_("Only a current, issued invoice can be cancelled."))
        action.typed(invoice)
        action.typed(invoice.read, "void")
        [document] = cancel_all(current, user=user, reason=reason)
        periods.void([document.read])
        message = _("Invoice %(number)s, of %(total)s, is cancelled.")
        action.note(actions.Consequence(message, number=invoice.number, total=invoice.total), invoice.customer_id)
        return document


def cancel_all(current: Iterable[Invoice], *, user: Staff | None, reason: str) -> list[Invoice]:
    """Issues the cancelling documents. The caller holds `inputs.lock_everything`, and announces the reads."""
    details, written = {"causes": [], "reason": required(reason)}, []
    for old in current:
        Invoice.objects.filter(read=old.read_id, status=Invoice.Status.DRAFT).delete()
        document = _successor(old, user, details)
        for name in ("kwh", *AMOUNTS):
            setattr(document, name, 0 - getattr(document, name))
        document.status, document.difference, document.due_on = Invoice.Status.CANCELLATION, document.total, None
        _store(document, old, Invoice.Status.CANCELLED)
        one_offs.release([old.pk])
        totals = issuing.Totals()
        totals.remove(old)
        totals.save()
        written.append(document)
    hooks.tell_of_issue()
    return written


@transaction.atomic
def reissue(invoice: Invoice, *, user: Staff | None) -> Invoice:
    """The same bill under a new number, with the name, the addresses and the issuer as they are now."""
    inputs.lock([invoice.read_id])
    document = reissued(invoice.pk, user=user)
    hooks.tell_of_issue()
    return document


def reissued(invoice_id: int, *, user: Staff | None) -> Invoice:
    """As `reissue`, for a caller that holds the read's lock and tells the hooks itself."""
    old = Invoice.objects.filter(pk=invoice_id, status=Invoice.Status.ISSUED).first()
    if old is None:
        raise Refused(_("Only a current, issued invoice can be reissued."))
    if old.successors.exists():
        raise Refused(_("This invoice has a correction waiting, which has the present details. Issue or decline that."))
    if not Issuer.objects.exists():
        raise Refused(_("Enter the issuer's details first."))
    customer, contract = old.customer, old.read.contract
    addresses = {"postal_code": customer.postal_code, "address": customer.address}
    if contract.customer_id == customer.pk:
        addresses["site_address"] = contract.site_address
    document = _successor(old, user, {"causes": ["particulars"], **addresses})
    document.customer_code, document.customer_name, document.difference = customer.code, customer.name, 0
    same_details = all(document.details.get(name) == old.details.get(name) for name in ("issuer", *addresses))
    if same_details and (old.customer_code, old.customer_name) == (customer.code, customer.name):
        raise Refused(_("The invoice already has the present name, addresses and issuer. Correct those first."))
    if old.is_sample:  # A sample asked for no money, so the time to pay starts now.
        document.due_on = issuing.due_date(timezone.localdate())
    _store(document, old, Invoice.Status.REPLACED)
    OneOff.objects.filter(invoice=old).update(invoice=document)
    old.declines.filter(lapsed=False).update(invoice=document)
    return document


def _successor(old: Invoice, user: Staff | None, details: dict[str, Any]) -> Invoice:
    """An unsaved copy that replaces `old`, issued today."""
    document = Invoice(**{field.attname: getattr(old, field.attname) for field in Invoice._meta.concrete_fields})
    kept = {name: value for name, value in old.details.items() if name not in _OF_ITS_OWN}
    document.details = bulk.as_stored(
        kept | {"issuer": Issuer.printed(), "replaces": corrections.summary(old)} | details
    )
    document.pk, document.replaces, document.layout = None, old, documents.LAYOUT
    document.flags = document.accepted_by = ""
    document.written_at, document.issued_on, document.issued_by = timezone.now(), issuing.issue_day(), user
    return document


def _store(document: Invoice, old: Invoice, old_status: str) -> None:
    told = hooks.Document(
        old.read_id, old.customer_id, old, document.total, document.issued_on, document.due_on, document.details
    )
    for hook in hooks.before_writing:
        hook([told])
    document.details, document.due_on = bulk.as_stored(told.details), told.due_on
    document.serial = issuing.take_numbers(1)[0]
    Invoice.objects.filter(pk=old.pk).update(status=old_status)
    document.save()


def required(reason: str) -> str:
    if not (reason := reason.replace("\0", "").strip()):
        raise Refused(_("Give a reason."))
    return reason
