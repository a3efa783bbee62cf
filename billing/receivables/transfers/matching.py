"""Matches the deposits that leave no doubt. A wrong match costs more than a missed one."""

import heapq
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate, chain

from billing.models import Customer, Invoice
from billing.receivables import accounts, entries
from billing.receivables.core import names
from billing.receivables.core.account import Account
from billing.receivables.models import Collection, Deposit, Entry, Mandate, PayerName
from bizden.db import bulk

BATCH = 10_000


def serials_in(words: Iterable[str]) -> set[int]:
    """Not every bank lets a payer type the hyphen of an invoice's number."""
    return {int(found[1]) for word in words if (found := re.fullmatch(r"INV-?([0-9]{8,12})", word))}


class Directory:
    """The customers whom these deposits' payers could mean, by code, invoice number or name."""

    def __init__(self, deposits: Sequence[Deposit], *, among: Sequence[int] | None = None) -> None:
        """`among` saves reading every customer's kana, where only a few are of interest."""
        customers = Customer.objects.all() if among is None else Customer.objects.filter(pk__among=among)
        keys = {deposit.payer_key for deposit in deposits} - {""}
        words = {word for deposit in deposits for word in names.words(deposit.payer)}
        self.by_name: dict[str, set[int]] = defaultdict(set)
        self.by_code: dict[str, set[int]] = defaultdict(set)
        for pk, code, kana in customers.order_by().values_list("pk", "code", "kana").iterator(10_000):
            if (key := names.key(kana)) in keys:
                self.by_name[key].add(pk)
            if (word := names.as_word(code)) in words:
                self.by_code[word].add(pk)
        for key, customer in chain(
            Mandate.objects.filter(holder_key__among=keys).order_by().values_list("holder_key", "customer"),
            PayerName.objects.filter(key__among=keys).values_list("key", "customer"),
        ):
            self.by_name[key].add(customer)
        named = Invoice.objects.filter(serial__among=serials_in(words)).only("serial", "customer_id", "read_id")
        self.invoices = {invoice.serial: invoice for invoice in named.order_by()}

    def named_invoices(self, deposit: Deposit) -> list[Invoice]:
        return [self.invoices[serial] for serial in serials_in(names.words(deposit.payer)) if serial in self.invoices]

    def by_number(self, deposit: Deposit) -> set[int]:
        by_code = (customer for word in names.words(deposit.payer) for customer in self.by_code.get(word, ()))
        return {*by_code, *(invoice.customer_id for invoice in self.named_invoices(deposit))}

    def namesakes(self, deposit: Deposit) -> set[int]:
        return self.by_name.get(deposit.payer_key, set())


def match(
    collection: Collection,
    deposits: Iterable[Deposit],
    *,
    user_id: int | None,
    warn: Callable[[Deposit, str], None] = lambda deposit, message: None,
    tick: Callable[[int, int], None] = lambda done, total: None,
) -> dict[int, int]:
    """Oldest first, each before the next is looked at. Gives each matched one's customer. The caller holds the lock."""
    clear = sorted((deposit for deposit in deposits if not deposit.doubt), key=lambda one: (one.paid_on, one.pk))
    if not clear:
        return {}
    directory, matched = Directory(clear), dict[int, int]()
    for done, batch in enumerate(bulk.batched(clear, BATCH)):
        tick(done * BATCH, len(clear))
        payments = _payments(collection, directory, batch, user_id)
        _hold_back_recorded(collection, batch, payments, warn)
        entries.store(collection, list(payments.values()))
        Deposit.objects.filter(pk__among=payments).update(state=Deposit.State.MATCHED)
        matched |= {pk: payment.customer_id for pk, payment in payments.items()}
    return matched


class _OldestDebts:
    """Who has oldest open debts that add up to an amount. Days only go forward, so an account is read again only
    when something is dated on it, however many customers share a name.
    """

    def __init__(self, loaded: dict[int, Account]) -> None:
        self.accounts = loaded
        self.sums: dict[int, list[Decimal]] = {}
        self.owing: dict[Decimal, set[int]] = defaultdict(set)
        self.changes = [(day, pk) for pk, account in loaded.items() for day in account.days()]
        heapq.heapify(self.changes)

    def adding_up_to(self, amount: Decimal, day: date) -> set[int]:
        changed = set()
        while self.changes and self.changes[0][0] <= day:
            changed.add(heapq.heappop(self.changes)[1])
        for pk in changed:
            for total in self.sums.get(pk, ()):
                self.owing[total].discard(pk)
            self.sums[pk] = list(accumulate(debt.open for debt in self.accounts[pk].on(day).debts))
            for total in self.sums[pk]:
                self.owing[total].add(pk)
        return self.owing[amount]

    def add(self, payment: Entry) -> None:
        if payment.customer_id in self.accounts:
            self.accounts[payment.customer_id].movements.append(entries.as_movement(payment))
            heapq.heappush(self.changes, (payment.paid_on, payment.customer_id))


def _payments(
    collection: Collection, directory: Directory, deposits: list[Deposit], user_id: int | None
) -> dict[int, Entry]:
    keys = {deposit.payer_key for deposit in deposits}
    debts = _OldestDebts(accounts.load(collection, list({pk for key in keys for pk in directory.by_name.get(key, ())})))
    payments = {}
    for deposit in deposits:
        found = directory.by_number(deposit)
        found = found or directory.namesakes(deposit) & debts.adding_up_to(deposit.amount, deposit.paid_on)
        if len(found) == 1:
            named = directory.named_invoices(deposit)
            payments[deposit.pk] = Entry(
                customer_id=found.pop(),
                kind=Entry.Kind.PAYMENT,
                paid_on=deposit.paid_on,
                amount=deposit.amount,
                invoice=named[0] if len(named) == 1 else None,
                deposit_id=deposit.pk,
                created_by_id=user_id,
            )
            debts.add(payments[deposit.pk])
    return payments


def _hold_back_recorded(
    collection: Collection, deposits: list[Deposit], payments: dict[int, Entry], warn: Callable[[Deposit, str], None]
) -> None:
    """Leaves to a person what staff seem to have recorded by hand already, and warns of an invoice that is not owed."""
    typed = Entry.objects.filter(
        customer__among={one.customer_id for one in payments.values()}, reference__isnull=False
    )
    by_hand = dict(typed.order_by().values_list("pk", "customer"))
    loaded = accounts.load(
        collection, list({*by_hand.values(), *(one.customer_id for one in payments.values() if one.invoice)})
    )
    for deposit in deposits:
        if (payment := payments.get(deposit.pk)) is None:
            continue
        account = loaded[payment.customer_id]
        if account.has_payment_like(entries.as_movement(payment), among=by_hand):
            del payments[deposit.pk]
            Deposit.objects.filter(pk=deposit.pk).update(doubt=Deposit.Doubt.RECORDED)
            warn(deposit, str(Deposit.Doubt.RECORDED.label))
        elif payment.invoice and (doubt := dict(entries.doubts(collection, account, payment)).get("invoice")):
            warn(deposit, doubt)
