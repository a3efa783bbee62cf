"""Records money on accounts, and reverses it."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.utils import timezone
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.receivables import accounts, books, cached_balances
from billing.receivables.core.account import Account, Movement
from billing.receivables.models import Collection, Entry
from bizden import actions
from bizden.db import bulk
from bizden.errors import Refused
from bizden.screens import filters

Kind = Entry.Kind


def permission_for(kind: str) -> str:
    return "receivables.add_entry" if kind == Kind.PAYMENT else "receivables.adjust_entry"


def as_movement(entry: Entry) -> Movement:
    read = entry.invoice.read_id if entry.invoice else None
    return Movement(entry.pk or 0, entry.paid_on, entry.kind, entry.amount, read)


def fault(collection: Collection, account: Account, entry: Entry) -> tuple[str, str] | None:
    """The field and the reason, if the account cannot take the new entry."""
    if message := books.fault_of_day(collection, entry.paid_on):
        return "paid_on", message
    if not entry.amount or (entry.amount < 0 and entry.kind != Kind.OPENING):
        return "amount", _("The amount must be above 0. Only an opening balance may be negative.")
    if entry.invoice and entry.kind != Kind.PAYMENT:
        return "invoice", _("Only a payment can name an invoice.")
    if entry.invoice and entry.invoice.customer_id != entry.customer_id:
        return "invoice", _("This invoice is another customer's.")
    return _fault_of_size(account, entry)


def doubts(collection: Collection, account: Account, entry: Entry) -> Iterator[tuple[str, str]]:
    """Reasons to look again at a new payment."""
    if entry.kind != Kind.PAYMENT:
        return
    if account.has_payment_like(as_movement(entry)):
        yield "amount", _("This customer has a payment of this amount on or near this day. It may be the same money.")
    if entry.paid_on < collection.collect_from:
        yield "paid_on", _("This is before collection began, but it counts as credit.")
    if entry.invoice and all(document.read != entry.invoice.read_id for document in account.documents):
        yield (
            "invoice",
            _("This invoice counts as settled elsewhere, so the money pays other debts. Enter an opening balance."),
        )


def _fault_of_size(account: Account, entry: Entry) -> tuple[str, str] | None:
    if (room := account.room_for(as_movement(entry))) >= entry.amount:
        return None
    if entry.kind == Kind.REFUND:
        message = _("A refund may not exceed the credit that is spare on its day: %(amount)s.")
    else:
        message = _("A write-off or bank fee may not exceed what is open on its day: %(amount)s.")
    return "amount", message % {"amount": filters.yen(room)}


def check_size(account: Account, entry: Entry) -> None:
    if found := _fault_of_size(account, entry):
        raise Refused(found[1])


def store(collection: Collection, entries: Sequence[Entry]) -> None:
    """The caller holds the lock, and has checked them."""
    actions.widen(actions.Subject.of(customers=[entry.customer_id for entry in entries]))
    bulk.insert_all(entries)
    cached_balances.refresh(collection, {entry.customer_id for entry in entries})


def record(entry: Entry) -> Entry:
    """Recording the same entry under the same reference again changes nothing."""
    title = format_lazy(gettext_lazy("Recorded: {what}"), what=Kind(entry.kind).label)
    with books.changing(title, permission_for(entry.kind), [entry.customer_id], reason=entry.reason):
        collection = books.lock()
        stored = entry.reference and Entry.objects.filter(customer=entry.customer_id, reference=entry.reference).first()
        if stored:
            if (stored.kind, stored.paid_on, stored.amount) != (entry.kind, entry.paid_on, entry.amount):
                raise Refused(_("Another entry has this reference. Reload the page and try again."))
            return stored
        if entry.kind != Kind.PAYMENT and not entry.reason.strip():
            raise Refused(_("Give a reason."))
        if found := fault(collection, accounts.of(collection, entry.customer_id), entry):
            raise Refused(found[1])
        store(collection, [entry])
        return entry


def reversal_of(entry: Entry, *, day: date, reason: str, user_id: int | None) -> Entry:
    return Entry(
        customer_id=entry.customer_id,
        kind=entry.kind,
        paid_on=day,
        amount=-entry.amount,
        deposit_id=entry.deposit_id,
        request_id=entry.request_id,
        reverses=entry,
        reason=reason,
        created_by_id=user_id,
    )


def reverse(entry: Entry, *, reason: str, user_id: int | None, day: date | None = None) -> Entry:
    """By default it is dated today."""
    with books.changing(gettext_lazy("Entry reversed"), "receivables.adjust_entry", [entry.customer_id], reason=reason):
        collection, day = books.lock(), day or timezone.localdate()
        if not reason.strip():
            raise Refused(_("Give a reason."))
        if entry.reverses_id or entry.reversals.exists():
            raise Refused(_("This entry is a reversal, or has been reversed already."))
        if entry.deposit_id:
            raise Refused(_("This entry comes from a deposit. Undo that match instead."))
        if day < entry.paid_on:
            raise Refused(_("A reversal cannot be dated before its entry."))
        if message := books.fault_of_day(collection, day):
            raise Refused(message)
        reversal = reversal_of(entry, day=day, reason=reason, user_id=user_id)
        store(collection, [reversal])
        return reversal
