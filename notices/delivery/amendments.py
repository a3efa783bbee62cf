"""Lets staff put right a message that did not arrive or was recorded wrongly.

An amendment leaves an `Event`, which says who made it. `discard` and `record_elsewhere` leave none.
"""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from billing.invoicing.decisions import required
from billing.models import Contract, Invoice
from billing.models.invoices import NOT_A_SAMPLE
from bizden import changes
from bizden.errors import Refused
from bizden.staff import Staff
from notices.delivery import cautions, outbox
from notices.invoices import packing, sent_versions
from notices.letters import addressing
from notices.models import Coverage, Enclosure, Event, Message, PrintBatch

Channel, State = Message.Channel, Message.State
_COPIED = (
    "kind", "customer", "revision_id", "invoice_id", "contract_id", "name", "postal_code", "address", "email",
    "sender", "subject", "body", "pdf", "cover", "created_at",
)  # fmt: skip


@transaction.atomic
def resend(message: Message, *, only: Invoice | None = None, user: Staff | None) -> Message:
    """Puts a copy of the message into the outbox, addressed to the customer's present address.

    The first message keeps its date and still counts as delivered. `only` limits the copy to one of the invoices.
    """
    message = _locked(message, *Message.OUT)
    wanted = {only.pk} if only else set(message.enclosures.values_list("invoice", flat=True))
    for waiting in message.copies.filter(state=State.WAITING):
        if wanted <= set(waiting.enclosures.values_list("invoice", flat=True)):
            return waiting
    if (copy := _copy(message, wanted)) is None:
        raise Refused(_("It has since been corrected or withdrawn. Send what replaces it instead."))
    Event.objects.create(message=message, kind=Event.Kind.RESENT, by=user)
    return copy


@transaction.atomic
def readdress(
    message: Message, *, channel: str, email: str = "", postal_code: str = "", address: str = "", user: Staff | None
) -> None:
    """Changes the channel or the address of this one waiting message.

    If the new address is empty or is the customer's own, the message goes on following the customer's address.
    """
    message = _locked(message, State.WAITING)
    customer, before = message.customer, message.destination
    message.channel, message.own_channel, message.refused, message.error = channel, True, False, ""
    if channel == Channel.EMAIL:
        if not customer.email_consent:
            raise Refused(_("This customer has not agreed to electronic delivery."))
        message.email = email or customer.email
        message.own_address = message.email != customer.email
        if not message.email:
            raise Refused(_("Enter an e-mail address."))
    else:
        message.own_address = bool(address) and (postal_code, address) != (customer.postal_code, customer.address)
        if message.own_address:
            addressing.address(message, customer.name, postal_code, address)
    addressing.route(message, customer)
    message.save()
    Event.objects.create(
        message=message, kind=Event.Kind.READDRESSED, before=before, after=message.destination, by=user
    )
    outbox.check(Message.objects.filter(pk=message.pk))


def refused_by_mail(selection: outbox.Selection) -> QuerySet[Message]:
    """Returns the messages that wait for the post only because the mail server refused the e-mail address."""
    found = outbox.waiting(selection).filter(refused=True, own_channel=False, customer__email_consent=True)
    return found.exclude(customer__email="")


@transaction.atomic
def try_email_again(selection: outbox.Selection, *, user: Staff | None) -> int:
    """Moves the messages that the mail server refused back to e-mail, and returns their number."""
    ids = list(refused_by_mail(selection).values_list("pk", flat=True))
    Event.objects.bulk_create((Event(message_id=pk, kind=Event.Kind.PUT_BACK, by=user) for pk in ids), batch_size=5000)
    chosen = Message.objects.filter(pk__among=ids, state=State.WAITING)
    return chosen.update(refused=False, channel=Channel.EMAIL, attempts=0)


@transaction.atomic
def mark_returned(message: Message, *, reason: str, user: Staff | None) -> Message | None:
    """Records that the message came back, so that it no longer counts as delivered.

    Returns the copy that takes the place of the message, or None if nothing is left to send.
    """
    message = _locked(message, *Message.OUT)
    went = message.out_on.isoformat() if message.out_on else ""
    told = Coverage.objects.filter(message__in=[message.pk, message.copy_of_id]).values_list("contract", flat=True)
    Event.objects.create(
        message=message,
        kind=Event.Kind.RETURNED,
        before=went,
        after=" ".join(map(str, told)),
        reason=required(reason),
        by=user,
    )
    Message.objects.filter(pk=message.pk).update(state=State.RETURNED, out_on=None)
    # The copy of a message of invoices has only the invoices that the customer still lacks. A letter that has already
    # been sent again needs no new copy, and counts from the day on which it was sent again.
    if message.kind == Message.Kind.INVOICE:
        lacking = outbox.unqueued_invoices({}).filter(enclosures__message=message)
        copy = _copy(message, set(lacking.values_list("pk", flat=True)))
    else:
        copy = message.copies.exclude(state=State.RETURNED).order_by("pk").first() or _copy(message, set())
    if copy:
        if copy.state == State.WAITING and message.channel == Channel.EMAIL and copy.email == message.email:
            Message.objects.filter(pk=copy.pk).update(refused=True, channel=Channel.POST)
        Coverage.objects.filter(message=message).update(message=copy)
    changes.announce(outbox.promises_in(Message.objects.filter(pk=message.pk)))
    return copy


@transaction.atomic
def take_back_return(message: Message, *, user: Staff | None) -> None:
    """Undoes a return that was recorded by mistake. The message counts again from the day on which it went out."""
    message = _locked(message, State.RETURNED)
    returned = message.events.filter(kind=Event.Kind.RETURNED).latest("pk")
    went = date.fromisoformat(returned.before)
    state = State.POSTED if message.channel == Channel.POST else State.SENT
    Message.objects.filter(pk=message.pk).update(state=state, out_on=went)
    if told := returned.after.split():
        _cover_again(message, [int(pk) for pk in told], went)
    Message.objects.filter(copy_of=message, state=State.WAITING).delete()
    Event.objects.create(message=message, kind=Event.Kind.NOT_RETURNED, by=user)
    changes.announce(outbox.promises_in(Message.objects.filter(pk=message.pk)))


@transaction.atomic
def correct_posting(posted: Message | PrintBatch, day: date, *, reason: str, user: Staff | None) -> int:
    """Corrects the day on which one message or a whole batch was posted, or was delivered another way."""
    event = Event(kind=Event.Kind.REDATED, after=day.isoformat(), reason=required(reason), by=user)
    if isinstance(posted, PrintBatch):
        event.batch = PrintBatch.objects.select_for_update().get(pk=posted.pk)
        before = event.batch.posted_on
        # A message whose day was corrected separately keeps that day.
        letters = posted.messages.filter(state=State.POSTED, out_on=before)
        PrintBatch.objects.filter(pk=posted.pk).update(posted_on=day)
    else:
        event.message = _locked(posted, State.SENT if posted.channel == Channel.OTHER else State.POSTED)
        before, letters = event.message.out_on, Message.objects.filter(pk=posted.pk)
    cautions.refuse_impossible(letters, day)
    if before is None or before == day:
        raise Refused(_("There is no other day of posting to correct."))
    event.before = before.isoformat()
    event.save()
    promises, count = outbox.promises_in(letters), letters.update(out_on=day)
    changes.announce(promises)
    return count


@transaction.atomic
def take_back_posting(batch: PrintBatch, *, reason: str, user: Staff | None) -> int:
    """Undoes the posting of a batch that was recorded as posted by mistake.

    The messages return to the state `printed`. Staff can then post the batch, take messages out, or discard the batch.
    """
    packing.lock(batch.messages.values_list("customer", flat=True))
    day = PrintBatch.objects.select_for_update().get(pk=batch.pk).posted_on
    if day is None:
        raise Refused(_("This batch has not been posted."))
    event = Event(batch=batch, kind=Event.Kind.NOT_POSTED, before=day.isoformat(), reason=required(reason), by=user)
    inside = Enclosure.objects.filter(message__batch=batch).values("invoice")
    corrected = Enclosure.objects.filter(had__in=inside, message__state__in=sent_versions.MAY_HAVE)
    followed = batch.messages.filter(Q(state=State.RETURNED) | Q(copies__isnull=False))
    if followed.exists() or corrected.exists():
        raise Refused(
            _(
                "A letter of this batch has since been returned, sent again or followed by its correction. "
                "Mark the letters that did not go as returned instead."
            )
        )
    letters = batch.messages.filter(state=State.POSTED)
    promises, count = outbox.promises_in(letters), letters.update(state=State.PRINTED, out_on=None)
    PrintBatch.objects.filter(pk=batch.pk).update(posted_on=None)
    event.save()
    changes.announce(promises)
    return count


@transaction.atomic
def discard(message: Message) -> None:
    """Deletes a waiting message. An invoice or a notice that the customer still lacks must then be prepared again."""
    _locked(message, State.WAITING).delete()


@transaction.atomic
def record_elsewhere(invoice: Invoice, day: date) -> None:
    """Records that staff delivered the invoice themselves on that day.

    The invoice may have been replaced since. Its correction then goes out as a correction, not as a plain invoice.
    """
    cautions.refuse_impossible_delivery(Invoice.objects.filter(pk=invoice.pk), day)
    packing.lock([invoice.customer_id])
    if not packing.record_elsewhere(Invoice.objects.filter(NOT_A_SAMPLE, pk=invoice.pk, serial__isnull=False), day):
        raise Refused(_("Only an issued invoice that is not a sample, and has not gone out, can be recorded so."))
    drop_needless_copies([invoice.customer_id])


def drop_needless_copies(customers: Collection[int]) -> None:
    """Removes the invoices that have been delivered by now from the waiting copies of returned messages.

    The caller must have taken `packing.lock` for these customers.
    """
    copies = Message.objects.filter(customer__among=customers, state=State.WAITING, copy_of__state=State.RETURNED)
    delivered = Invoice.objects.filter(sent_versions.in_messages(Message.OUT), pk=OuterRef("invoice"))
    needless = Enclosure.objects.filter(Exists(delivered), message__in=copies)
    if changed := list(copies.filter(pk__in=needless.values("message")).select_for_update(of=["self"])):
        needless.delete()
        packing.refresh(changed)


def _cover_again(message: Message, told: list[int], went: date) -> None:
    """Makes the message count again as the letter that told these contracts, whatever happened to its copies.

    A contract that another letter told on the same day or earlier stays with that other letter.
    """
    about = {"revision": message.revision, "kind": message.kind}
    own = Contract.objects.filter(pk__in=told, customer=message.customer_id)
    covering = Coverage.objects.filter(contract__in=own, **about)
    stand_ins = list(covering.filter(message__state=State.WAITING).values_list("message", flat=True))
    covering.exclude(message__out_on__lte=went).delete()
    Coverage.objects.bulk_create(
        [Coverage(contract=contract, message=message, **about) for contract in own], ignore_conflicts=True
    )
    Message.objects.filter(pk__in=stand_ins, coverage=None).delete()


def _locked(message: Message, *states: str) -> Message:
    """Locks the message and loads it again. Raises `Refused` if the message is no longer in one of these states."""
    packing.lock([message.customer_id])
    if (found := Message.objects.select_for_update().filter(pk=message.pk, state__in=states).first()) is None:
        raise Refused(_("This message has changed in the meantime. Look at it again."))
    return found


def _copy(message: Message, invoices: set[int]) -> Message | None:
    """Saves a waiting copy of the message.

    Returns None if the revision of the message has been withdrawn, or if none of the invoices can still go out.
    """
    if message.revision and message.revision.status == "withdrawn":
        return None
    copy = Message(copy_of=message, **{name: getattr(message, name) for name in _COPIED})
    copy.refused = message.refused
    addressing.route(copy, message.customer)
    copy.save()
    if message.kind != Message.Kind.INVOICE:
        return copy
    Enclosure.objects.bulk_create(
        Enclosure(message=copy, invoice_id=e.invoice_id, had_id=e.had_id, bill_month=e.bill_month)
        for e in message.enclosures.all()
        if e.invoice_id in invoices
    )
    return next(iter(packing.refresh([copy])), None)
