"""What a person can do with a deposit, and how each is undone."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.receivables import accounts, books, entries
from billing.receivables.models import Collection, Deposit, Entry, PayerName, SetAside
from bizden.actions import Action
from bizden.errors import Refused
from bizden.money import ZERO
from bizden.screens import filters

State = Deposit.State
LARGEST_FEE = Decimal(1000)
"""More than this is no bank's fee but a write-off, which is for a manager."""


class Share(NamedTuple):
    customer_id: int
    amount: Decimal
    fee: Decimal = ZERO


def standing_entries(deposit: Deposit) -> QuerySet[Entry]:
    return deposit.entries.filter(reverses=None, reversals=None).order_by("pk")


def match(deposit: Deposit, shares: Sequence[Share], *, remember: bool = False, user_id: int | None) -> None:
    """Several shares split the deposit."""
    with _deciding(gettext_lazy("Deposit matched")):
        collection = books.lock()
        day = _move(collection, deposit, State.UNMATCHED, State.MATCHED)
        if deposit.amount < 0 or any(share.amount <= 0 for share in shares):
            raise Refused(_("The amount must be above 0. Only an opening balance may be negative."))
        if (total := sum(share.amount for share in shares)) != deposit.amount:
            figures = {"total": filters.yen(total), "amount": filters.yen(deposit.amount)}
            raise Refused(_("The shares add up to %(total)s, but the deposit is %(amount)s.") % figures)
        if any(not 0 <= share.fee <= LARGEST_FEE for share in shares):
            raise Refused(_("A bank fee can be at most %(amount)s.") % {"amount": filters.yen(LARGEST_FEE)})
        for share in shares:
            common = {"customer_id": share.customer_id, "paid_on": day, "deposit": deposit, "created_by_id": user_id}
            entries.store(collection, [Entry(kind=Entry.Kind.PAYMENT, amount=share.amount, **common)])
            if share.fee:
                fee = Entry(kind=Entry.Kind.BANK_FEE, amount=share.fee, **common)
                entries.check_size(accounts.of(collection, share.customer_id), fee)
                entries.store(collection, [fee])
            if remember and deposit.payer_key:
                PayerName.objects.get_or_create(
                    customer_id=share.customer_id, key=deposit.payer_key, defaults={"deposit": deposit}
                )


@transaction.atomic
def ignore(deposit: Deposit, *, reason: str = "", user_id: int | None) -> None:
    day = _move(books.lock(), deposit, State.UNMATCHED, State.IGNORED)
    SetAside.objects.create(deposit=deposit, day=day, amount=deposit.amount, reason=reason, created_by_id=user_id)


def undo(deposit: Deposit, *, reason: str, user_id: int | None) -> None:
    """Sends a matched or ignored deposit back to wait. `deposit.state` is what the user saw."""
    with _deciding(gettext_lazy("Match of a deposit undone"), reason=reason):
        collection, seen = books.lock(), deposit.state
        if not reason.strip():
            raise Refused(_("Give a reason."))
        if seen == State.UNMATCHED:
            raise Refused(_("This deposit is waiting already."))
        day = _move(collection, deposit, seen, State.UNMATCHED)
        if seen == State.IGNORED:
            SetAside.objects.create(
                deposit=deposit, day=day, amount=-deposit.amount, reason=reason, created_by_id=user_id
            )
        else:
            made = standing_entries(deposit)
            entries.store(
                collection, [entries.reversal_of(one, day=day, reason=reason, user_id=user_id) for one in made]
            )
            PayerName.objects.filter(deposit=deposit).delete()


def take_back(notice: Deposit, deposit: Deposit, *, user_id: int | None) -> None:
    """The bank has cancelled `deposit`: its payment is reversed, and neither row waits any longer."""
    with _deciding(gettext_lazy("Deposit taken back by the bank")):
        books.hold()
        if notice.amount >= 0 or notice.amount != -deposit.amount:
            raise Refused(_("These two are not of the same amount."))
        reason = _("Taken back by the bank")
        ignore(notice, reason=reason, user_id=user_id)
        deposit.refresh_from_db()
        if deposit.state == State.MATCHED:
            undo(deposit, reason=reason, user_id=user_id)
        if deposit.state == State.UNMATCHED:
            ignore(deposit, reason=reason, user_id=user_id)


def _deciding(title: Any, **options: Any) -> AbstractContextManager[Action]:
    """The deposit's own page undoes these actions. Storing the entries tells the runner whom they concern."""
    return books.changing(title, "receivables.change_deposit", [], is_undoable=False, **options)


def _move(collection: Collection, deposit: Deposit, old: str, new: str) -> date:
    """Changes the state, and gives the day on which to book that: never before the deposit's last decision."""
    if not Deposit.objects.filter(pk=deposit.pk, state=old).update(state=new):
        raise Refused(_("Somebody has just dealt with this deposit. Nothing was changed."))
    deposit.state = new
    days = deposit.entries.aggregate(day=Max("paid_on"))["day"], deposit.set_asides.aggregate(day=Max("day"))["day"]
    return books.booking_day(collection, max(filter(None, (deposit.paid_on, *days))))
