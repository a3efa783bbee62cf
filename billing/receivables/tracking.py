"""Collection's part in staff actions: its tables, how an undo treats them, and what an action does to money."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from copy import copy
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables import accounts, banks, books, entries
from billing.receivables.core.account import Account
from billing.receivables.debits import mandates
from billing.receivables.models import Debit, Entry, Mandate
from bizden import formatting
from bizden.actions import CONTRACTS, MONEY, Action, Consequence, Subject, Tracked, Watcher
from bizden.actions.rows import Row
from bizden.actions.runner import require
from bizden.actions.wording import named
from bizden.errors import Refused
from bizden.money import ZERO


def _store_mandate(mandate: Mandate, recorded: Row, action: Action) -> None:
    mandates.refuse_number(mandate, Mandate.objects.filter(pk=mandate.pk).first())
    mandate.save()


def _offset(entry: Entry, action: Action) -> None:
    """An entry is undone by its reversal, and a reversal by a new entry like the one that it reversed."""
    require("receivables.adjust_entry")
    reason = action.reason or str(_("Undone"))
    if entry.reverses:
        again = copy(entry.reverses)
        again.pk, again.reference, again.reason = None, None, reason
        again.paid_on = books.booking_day(books.required(), entry.paid_on)
        again.created_by_id, again.created_at = action.user_id, timezone.now()
        collection = books.required()
        doubts = entries.doubts(collection, accounts.of(collection, again.customer_id), again)
        action.consequences += [Consequence("%(doubt)s", doubt=doubt) for _name, doubt in doubts]
        entries.record(again)
    elif entry.reversals.exists():
        raise Refused(_("This entry is a reversal, or has been reversed already."))
    else:
        day = books.booking_day(books.required(), entry.paid_on)
        entries.reverse(entry, reason=reason, user_id=action.user_id, day=day)


TABLES = [
    Tracked(
        Mandate,
        ("customers", "customer"),
        named(_("Mandate of %(customer)s")),
        owner="customer",
        context={"customer": "customer__name"},
        shown=dict.fromkeys(("customer_id", "holder_key", "first_account"))
        | {
            "account_number": lambda row: banks.masked(row["account_number"]),
            "debit_number": lambda row: row["debit_number"].lstrip("0"),
        },
        store=_store_mandate,
        retire=lambda mandate, action: mandates.remove(mandate),
    ),
    Tracked(
        Entry,
        ("customers", "customer"),
        named(_("Entry on the account of %(customer)s")),
        owner="customer",
        context={"customer": "customer__name"},
        shown=dict.fromkeys(("customer_id", "invoice_id", "deposit_id", "request_id", "reverses_id", "reason"))
        | {"amount": lambda row: formatting.yen(row["amount"])},
        unrecorded=("reference", "created_by", "created_at"),
        retire=_offset,
    ),
]


class _Money(NamedTuple):
    name: str
    balance: Decimal
    spare: Decimal
    billed: dict[int, Decimal]
    """By read: the sum of its documents."""
    paid: dict[int, Decimal]
    """By read: how much of that sum is no longer open."""
    uncovered: Decimal
    """How much of the refunds has lost the credit that it was paid from."""
    debits: dict[date, Decimal]
    """What is with the bank, by the day of the debit."""
    mandate: tuple[str, ...]


def _look(subject: Subject) -> dict[int, _Money]:
    if not subject.customers or (collection := books.current()) is None:
        return {}
    ids, debits = sorted(subject.customers), defaultdict[int, dict[date, Decimal]](dict)
    awaited = Debit.objects.filter(customer__among=ids, result="")
    for customer, day, amount in awaited.values_list("customer", "request__debit_on", "amount"):
        debits[customer][day] = amount
    known = {one.customer_id: (str(one.account), one.suspended) for one in Mandate.objects.filter(customer__among=ids)}
    loaded = accounts.load(collection, ids)
    return {
        pk: _money(name, loaded[pk], debits[pk], known.get(pk, ()))
        for pk, name in Customer.objects.filter(pk__among=ids).values_list("pk", "name")
    }


def _money(name: str, account: Account, debits: dict[date, Decimal], mandate: tuple[str, ...]) -> _Money:
    position, billed = account.on(), defaultdict[int, Decimal](Decimal)
    for document in account.documents:
        billed[document.read] += document.amount
    paid = dict(billed)
    for debt in position.debts:
        if debt.document:
            paid[debt.document.read] -= debt.open
    return _Money(name, position.balance, position.spare, billed, paid, account.uncovered_refunds(), debits, mandate)


_PAID_FOR_NOTHING = _(
    "%(amount)s of the cancelled invoices of %(name)s is settled already. Any money that they paid stays on their "
    "account: it pays their other debts, or can be refunded."
)
_CREDIT = _("This leaves %(amount)s of credit on the account of %(name)s.")
_UNCOVERED = _("A refund to %(name)s is no longer covered by credit, so %(amount)s becomes a debt.")
_TOO_MUCH = _(
    "A debit of %(amount)s on %(day)s is with the bank. It will be taken, though %(name)s then owes %(owed)s."
)
_OLD_ACCOUNT = _("A debit of %(amount)s on %(day)s is with the bank. It will still be taken from the account it named.")


def _compare(action: Action, before: dict[int, _Money], after: dict[int, _Money]) -> Iterator[Consequence]:
    corrections = Counter[int]()
    for found in action.consequences:
        corrections[found.customer_id] += int(found.change or 0)
    if lowered := [pk for pk, change in corrections.items() if change < 0 and pk and pk not in after]:
        # A price reaches customers who are not in the subject. Only their drafts change, not their accounts.
        awaited = Debit.objects.filter(customer__among=lowered, result="").values_list("customer", flat=True)
        reached = _look(Subject.of(customers=awaited))
        before, after = before | reached, after | reached
    for pk, now in after.items():
        if (was := before.get(pk)) is None:
            continue
        freed = sum((paid for read, paid in was.paid.items() if paid > 0 and not now.billed.get(read)), ZERO)
        if freed:
            yield Consequence(_PAID_FOR_NOTHING, name=now.name, amount=freed)
        if now.spare > was.spare:
            yield Consequence(_CREDIT, name=now.name, amount=now.spare)
        if now.uncovered > was.uncovered:
            yield Consequence(_UNCOVERED, name=now.name, amount=now.uncovered - was.uncovered)
        owed = now.balance + corrections[pk]
        for day, amount in sorted(now.debits.items()):
            if day in was.debits and owed < was.balance and owed < sum(now.debits.values()):
                yield Consequence(_TOO_MUCH, amount=amount, day=day, name=now.name, owed=max(owed, ZERO))
            if (
                day in was.debits
                and now.mandate != was.mandate
                and (now.mandate[:1] != was.mandate[:1] or now.mandate[1])
            ):
                yield Consequence(_OLD_ACCOUNT, amount=amount, day=day)


WATCHER = Watcher(_look, _compare, (CONTRACTS, MONEY))
