"""Collection's checks for the audit: the accounts agree with the journal, and with their cached copy."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple
from weakref import WeakKeyDictionary

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables import accounts, books, cached_balances
from billing.receivables.core.account import OPENING, Account, Position
from billing.receivables.journal import postings
from billing.receivables.models import Collection, DueTotal, Standing, StandingsMark
from billing.review.audit import Batch, Check, Fault
from bizden.money import ZERO

_JOURNAL = _(
    "The account's balance is %(balance)s, but the journal's receivables (売掛金) for this customer come to "
    "%(booked)s, with any opening balance. Compare the account with its invoices, and tell your accountant."
)
_BALANCE = _("The account's balance is %(balance)s, but the list of debtors has %(kept)s. Work the copies out again.")
_DEBTS = _(
    "The list of debtors has the right balance of %(balance)s, but other debts or due dates than the account. "
    "Work the copies out again."
)
_DUE = _("The debts due on %(day)s come to %(total)s, but the ageing counts %(kept)s. Work the copies out again.")


class _Worked(NamedTuple):
    account: Account
    position: Position


_loaded: WeakKeyDictionary[Batch, dict[int, _Worked]] = WeakKeyDictionary()


def _accounts(collection: Collection, batch: Batch) -> dict[int, _Worked]:
    """Works the batch's accounts out once for both checks."""
    if batch not in _loaded:
        ids = list(Customer.objects.filter(batch.within("pk")).order_by().values_list("pk", flat=True))
        _loaded[batch] = {pk: _Worked(one, one.on()) for pk, one in accounts.load(collection, ids).items()}
    return _loaded[batch]


def _journal(batch: Batch) -> Iterator[Fault]:
    if collection := books.current():
        worked = _accounts(collection, batch)
        yield from _differing(collection, sorted(worked), worked) if worked else ()


def _differing(collection: Collection, ids: list[int], worked: dict[int, _Worked]) -> Iterator[Fault]:
    """The journal has sums and no customers, so a range whose sums differ is halved until one customer is left."""
    own = [worked[pk] for pk in ids]
    balance = sum((one.position.balance for one in own), ZERO)
    booked = postings.receivables_of(collection, (ids[0], ids[-1]), (one.account for one in own))
    booked += sum(entry.amount for one in own for entry in one.account.movements if entry.kind == OPENING)
    if balance == booked:
        return
    if len(ids) == 1:
        yield Fault(_JOURNAL, reverse("admin:account", args=ids), customer_id=ids[0], balance=balance, booked=booked)
    else:
        yield from _differing(collection, ids[: len(ids) // 2], worked)
        yield from _differing(collection, ids[len(ids) // 2 :], worked)


def _copy(batch: Batch) -> Iterator[Fault]:
    if not (collection := books.current()):
        return
    mark = StandingsMark.objects.filter(collect_from=collection.collect_from).first()
    if mark is None or (not mark.serial and cached_balances.last_serial()):
        return  # The copy is being made from the first document on.
    worked = _accounts(collection, batch)
    rows = Standing.objects.filter(batch.within("pk")).values_list("pk", "balance", "oldest_due", "debts")
    kept = {pk: (balance, oldest, cached_balances.debts_in(debts)) for pk, balance, oldest, debts in rows}
    for pk in sorted(worked.keys() | kept.keys()):
        account, position = worked.get(pk) or (Account(), Position([], ZERO))
        if any(document.serial > mark.serial for document in account.documents):
            continue  # The copy is known to lag.
        balance, copy = position.balance, kept.get(pk, (ZERO, None, []))
        if copy[0] != balance:
            yield Fault(_BALANCE, "", customer_id=pk, balance=balance, kept=copy[0])
        elif copy[1:] != (position.oldest_due, [(debt.due_on, debt.open) for debt in position.debts]):
            yield Fault(_DEBTS, "", customer_id=pk, balance=balance)


def _due_sums() -> dict[date, Decimal]:
    sums: dict[date, Decimal] = defaultdict(Decimal)
    for debts in Standing.objects.values_list("debts", flat=True).iterator(accounts.BATCH):
        for day, amount in cached_balances.debts_in(debts):
            sums[day] += amount
    return sums


def _ageing(part: None) -> Iterator[Fault]:
    sums, kept = _due_sums(), dict(DueTotal.objects.values_list("due_on", "open"))
    for day in sorted(sums.keys() | kept.keys()):
        if sums[day] != kept.get(day, ZERO):
            yield Fault(_DUE, "", day=day, total=sums[day], kept=kept.get(day, ZERO))


def _refresh_ageing(customer_ids: Sequence[int]) -> None:
    books.hold()
    DueTotal.objects.all().delete()
    DueTotal.objects.bulk_create(DueTotal(due_on=day, open=amount) for day, amount in _due_sums().items())


def _refresh_copy(customer_ids: Sequence[int]) -> None:
    """A wrong row may or may not have been counted in the ageing, so the ageing is added up again too."""
    cached_balances.refresh(books.lock(), customer_ids)
    _refresh_ageing(customer_ids)


CHECKS = [
    Check("journal", _("Accounts and the journal"), _journal),
    Check("balances", _("Accounts and the list of debtors"), _copy, refresh=_refresh_copy),
    Check("ageing", _("Totals of the ageing"), _ageing, lambda: [None], _refresh_ageing),
]
