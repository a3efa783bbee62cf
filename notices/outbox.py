"""Puts messages into the outbox, and picks them out of it."""

import hashlib
from collections.abc import Iterable, Mapping
from datetime import date
from email.utils import formataddr
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing import documents
from billing.models import Contract, Customer, Invoice
from bizden.db import locks
from bizden.db.bulk import to_json
from bizden.errors import Refused
from bizden.months import from_iso_month
from bizden.text import one_line
from notices.letters import confirmations, invoices
from notices.letters.layout import Letter
from notices.models import Message

Selection = Mapping[str, Any]
"""Any of `kind`, `revision` (its id), `month`, `corrections` and `message` (its id). Jobs keep one in their params."""


def selected(selection: Selection) -> QuerySet[Message]:
    lookups = {"kind": "kind", "revision": "revision", "message": "pk"}
    found = Message.objects.filter(**{lookup: selection[key] for key, lookup in lookups.items() if key in selection})
    if "month" in selection:
        found = found.filter(invoice__bill_month=from_iso_month(selection["month"]))
    return found.filter(invoice__replaces__isnull=False) if "corrections" in selection else found


def waiting(selection: Selection) -> QuerySet[Message]:
    """Without those that events have overtaken: a withdrawn revision's notice, an invoice known to be wrong."""
    superseded = Exists(Invoice.objects.filter(replaces=OuterRef("invoice")))  # By a draft correction too.
    found = selected(selection).filter(~superseded, state=Message.State.WAITING, out_on=None)
    return found.exclude(revision__status="withdrawn")


def unqueued_invoices(selection: Selection) -> QuerySet[Invoice]:
    found = Invoice.objects.filter(status__in=[Invoice.Status.ISSUED, Invoice.Status.CANCELLATION], message=None)
    if "month" in selection:
        found = found.filter(bill_month=from_iso_month(selection["month"]))
    if "invoice" in selection:
        found = found.filter(pk=selection["invoice"])
    return found.filter(replaces__isnull=False) if "corrections" in selection else found


def refuse_future(day: date) -> None:
    """For the day on which something was posted or answered."""
    if day > timezone.localdate():
        raise Refused(_("That day is in the future."))


def document(message: Message) -> bytes:
    return documents.invoice_pdf(message.invoice) if message.invoice else bytes(message.pdf or b"")


def sender_of(issuer: Mapping[str, Any] | None) -> str:
    return formataddr((one_line(issuer["name"]), issuer["email"])) if issuer else ""


def route(message: Message, customer: Customer) -> None:
    """By e-mail only with the customer's agreement, and never again to an address that was refused."""
    message.refused = message.refused and message.email == customer.email
    by_email = customer.email_consent and customer.email and not message.refused
    message.email, message.channel = customer.email, Message.Channel.EMAIL if by_email else Message.Channel.POST


def put(message: Message, letter: Letter) -> bool:
    """Saves the letter in a message that has not gone out. Returns whether its content is new."""
    customer = message.customer = letter.customer
    digest = hashlib.blake2b(to_json(letter.data()).encode(), digest_size=16).hexdigest()
    if is_new := digest != message.digest:
        message.name, message.postal_code, message.address = customer.name, customer.postal_code, customer.address
        message.subject, message.body, message.pdf, message.digest = letter.title, letter.body(), letter.pdf(), digest
        message.sender, message.created_at = sender_of(letter.issuer), timezone.now()
    route(message, customer)
    message.save()
    return is_new


def queue_invoices(unqueued: Iterable[Invoice]) -> int:
    """Samples are left out. Returns how many were not."""
    messages = [_for_invoice(invoice) for invoice in unqueued if invoice.details["issuer"]]
    Message.objects.bulk_create(messages, ignore_conflicts=True)
    return len(messages)


def _for_invoice(invoice: Invoice) -> Message:
    details = invoice.details
    message = Message(
        kind=Message.Kind.INVOICE, invoice=invoice, customer=invoice.customer, name=invoice.customer_name,
        postal_code=details["postal_code"], address=details["address"], sender=sender_of(details["issuer"]),
        subject=invoices.subject(invoice), body=invoices.body(invoice),
    )  # fmt: skip
    route(message, invoice.customer)
    return message


@transaction.atomic
def confirm_change(customer: Customer) -> Message:
    locks.hold("letters")
    earlier = customer.messages.filter(kind=Message.Kind.CHANGE)
    last = earlier.exclude(state=Message.State.WAITING).defer("pdf").first()
    message = earlier.filter(state=Message.State.WAITING).select_for_update().first() or Message(
        kind=Message.Kind.CHANGE
    )
    put(message, confirmations.change(customer, since=last.created_at if last else None, today=timezone.localdate()))
    return message


@transaction.atomic
def confirm_cancellation(contract: Contract) -> Message:
    locks.hold("letters")
    about = {"kind": Message.Kind.CANCELLATION, "contract": contract}
    message = Message.objects.filter(state=Message.State.WAITING, **about).select_for_update().first() or Message(
        **about
    )
    put(message, confirmations.cancellation(contract, today=timezone.localdate()))
    return message
