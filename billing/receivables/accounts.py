"""Reads customers' accounts from their documents and entries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet, Value
from django.db.models.functions import Coalesce

from billing.models import Customer, Invoice
from billing.models.invoices import NOT_A_SAMPLE
from billing.receivables.core.account import Account, Document, Movement, Recovery
from billing.receivables.models import Collection, Entry
from bizden.db import bulk
from bizden.money import ZERO

BATCH = 2000


def counted(collection: Collection) -> QuerySet[Invoice]:
    """The documents that are owed."""
    return Invoice.objects.filter(NOT_A_SAMPLE, issued_on__gte=collection.collect_from).order_by()


def counted_by_customer(collection: Collection) -> QuerySet[Invoice]:
    """The same documents, for a query that goes on to name its customers."""
    # Coalesce keeps the planner off the index of issue days, which it overrates just after a bill run.
    documents = Invoice.objects.alias(day=Coalesce("issued_on", Value(date.min)))
    return documents.filter(NOT_A_SAMPLE, day__gte=collection.collect_from).order_by()


def load(collection: Collection, customer_ids: Sequence[int]) -> dict[int, Account]:
    """A customer with neither documents nor entries gets an empty account."""
    accounts: dict[int, Account] = defaultdict(Account)
    documents = list(
        counted_by_customer(collection)
        .filter(customer__among=customer_ids)
        .values_list(
            "customer",
            "replaces",
            "status",
            "total",
            "difference",
            "issued_on",
            "due_on",
            "bill_month",
            "serial",
            "read",
        )
    )
    replaced = [replaces for _customer, replaces, *_rest in documents if replaces]
    # A sample never counted, so what replaces one is owed in full, and cancelling one gives nothing back.
    real = (
        set(Invoice.objects.filter(NOT_A_SAMPLE, pk__among=replaced).values_list("pk", flat=True)) if replaced else ()
    )
    for customer, replaces, status, total, difference, day, due_on, bill_month, serial, read in documents:
        assert day and serial
        amount = difference if replaces in real else ZERO if status == Invoice.Status.CANCELLATION else total
        accounts[customer].documents.append(Document(day, amount, due_on or day, bill_month, serial, read))

    entries = list(
        Entry.objects.filter(customer__among=customer_ids)
        .order_by()
        .values_list("pk", "customer", "invoice", "paid_on", "kind", "amount", "reverses")
    )
    named = [invoice for _pk, _customer, invoice, *_rest in entries if invoice]
    reads = dict(Invoice.objects.filter(pk__among=named).values_list("pk", "read")) if named else {}
    for pk, customer, invoice, day, kind, amount, reverses in sorted(entries):
        accounts[customer].movements.append(Movement(pk, day, kind, amount, reads.get(invoice), reverses))
    return accounts


def of(collection: Collection, customer_id: int) -> Account:
    return load(collection, [customer_id])[customer_id]


class Holder(NamedTuple):
    id: int
    code: str
    name: str


def everyone(collection: Collection) -> Iterator[list[tuple[Holder, Account]]]:
    """In batches, by customer code."""
    customers = Customer.objects.order_by("code").values_list("pk", "code", "name")
    for batch in bulk.batched(map(Holder._make, customers.iterator(BATCH)), BATCH):
        accounts = load(collection, [holder.id for holder in batch])
        yield [(holder, accounts[holder.id]) for holder in batch if holder.id in accounts]


class Line(NamedTuple):
    day: date
    subject: Document | Movement | Recovery
    change: Decimal
    balance: Decimal


def running_statement(account: Account) -> list[Line]:
    """Oldest first, with the balance after each line."""
    documents = sorted(account.documents, key=lambda document: document.serial)
    changes: list[tuple[Document | Movement | Recovery, Decimal]] = [
        *((document, document.amount) for document in documents),
        *((movement, movement.effect) for movement in account.movements),
        *((recovery, recovery.amount) for recovery in account.recoveries(date(1900, 1, 1), date.max)),
    ]
    lines, balance = [], ZERO
    for subject, change in sorted(changes, key=lambda pair: pair[0].day):
        balance += change
        lines.append(Line(subject.day, subject, change, balance))
    return lines
