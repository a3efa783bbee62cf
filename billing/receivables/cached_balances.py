"""Keeps the cached balances and open debts up to date.

Code that writes an account entry refreshes its customers in the same transaction. New documents enter the cache after
their bill run has finished. A bill run therefore never waits for the `accounts` lock, and never reads a customer's
account.
"""

from collections import defaultdict
from collections.abc import Collection as Many
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext_lazy as _

from billing.models import Customer, Invoice, InvoiceCounter
from billing.receivables import accounts, books
from billing.receivables.core import names
from billing.receivables.models import Collection, DueTotal, Standing, StandingsMark
from bizden.db import bulk
from bizden.jobs import Counts, Payload, Piece, Work, control
from bizden.models import Job
from bizden.money import ZERO

FEW = 2000
"""Sets how many new documents enter the cache at once. If there are more, a job does the work."""
AGES = (0, 30, 60, 90)
"""Gives the most days overdue in each column of the ageing, except the last column.

The columns are: not due, up to 30 days, up to 60 days, up to 90 days, and over 90 days.
"""
_COLUMNS = ("id", "balance", "oldest_due", "oldest_open", "debts", "name_key")


def refresh(collection: Collection, customer_ids: Many[int]) -> None:
    """Works out these customers' accounts again, and stores the result. The caller must have the `accounts` lock."""
    changes: dict[date, Decimal] = defaultdict(Decimal)
    for batch in bulk.batched(sorted(customer_ids), accounts.BATCH):
        stored = dict(Standing.objects.filter(pk__among=batch).values_list("pk", "debts"))
        for debts in stored.values():
            for due_on, amount in debts_in(debts):
                changes[due_on] -= amount
        positions = {pk: account.on() for pk, account in accounts.load(collection, batch).items()}
        positions = {pk: position for pk, position in positions.items() if position.debts or position.spare}
        rows = []
        for pk, kana, name in Customer.objects.filter(pk__among=positions).order_by().values_list("pk", "kana", "name"):
            position = positions[pk]
            for debt in position.debts:
                changes[debt.due_on] += debt.open
            oldest_open = position.debts[0].open if position.debts else None
            open_debts = [(debt.due_on, debt.open) for debt in position.debts]
            rows.append((pk, position.balance, position.oldest_due, oldest_open, open_debts, names.key(kana or name)))
        bulk.delete_rows(Standing, list(stored))
        bulk.insert_rows(Standing, _COLUMNS, rows)
    for due_on, change in changes.items():
        if change and not DueTotal.objects.filter(due_on=due_on).update(open=F("open") + change):
            DueTotal.objects.create(due_on=due_on, open=change)


def debts_in(stored: list[list[str]]) -> list[tuple[date, Decimal]]:
    return [(date.fromisoformat(due_on), Decimal(amount)) for due_on, amount in stored]


def aged(debts: Iterable[tuple[date, Decimal]], today: date) -> list[Decimal]:
    """Adds up the debts in the columns that `AGES` defines."""
    sums = [ZERO] * (len(AGES) + 1)
    for due_on, amount in debts:
        sums[sum(due_on < today - timedelta(days) for days in AGES)] += amount
    return sums


def all_aged(today: date) -> list[Decimal]:
    return aged(DueTotal.objects.values_list("due_on", "open"), today)


def documents_behind(collection: Collection) -> int:
    """Returns the number of issued documents that the cache does not include yet."""
    mark = StandingsMark.objects.filter(collect_from=collection.collect_from).first()
    return last_serial() - (mark.serial if mark else 0)


def keep_up() -> None:
    """Brings new documents into the cache. Call this after issuing, and after the collection settings change."""
    if books.current() is None:
        return
    with transaction.atomic():
        collection, last = books.lock(), last_serial()
        mark = StandingsMark.objects.get_or_create(pk=1)[0]
        if mark.collect_from != collection.collect_from:
            mark.collect_from, mark.serial = collection.collect_from, 0
        if last - mark.serial <= FEW:
            refresh(collection, set(_customers_since(collection, mark.serial)))
            mark.serial = last
        else:
            params = {"serial": last, "collect_from": collection.collect_from.isoformat()}
            if params not in Job.objects.filter(kind=CatchUp.name, status__in=Job.ACTIVE).values_list(
                "params", flat=True
            ):
                control.start(CatchUp.name, params)
        mark.save()


def rename(sender: type[Customer], instance: Customer, **kwargs: object) -> None:
    """Updates the cached name of a saved customer, so that the matching page knows a new kana at once."""
    Standing.objects.filter(pk=instance.pk).update(name_key=names.key(instance.kana or instance.name))


def last_serial() -> int:
    return InvoiceCounter.objects.values_list("last", flat=True).first() or 0


def _customers_since(collection: Collection, serial: int) -> Iterator[int]:
    documents = Invoice.objects.filter(serial__gt=serial, issued_on__gte=collection.collect_from).order_by()
    customers = documents.values_list("customer", flat=True)
    # When the cache starts again from the first document, customers whose documents no longer count are refreshed too.
    found = customers.distinct() if serial else customers.union(Standing.objects.values_list("pk", flat=True))
    return found.order_by("customer").iterator(accounts.BATCH)


class CatchUp(Work):
    """Brings new documents into the cache when there are more than `FEW` of them."""

    name = "balances"
    title = _("Update balances")
    permission = "receivables.add_entry"
    counts = {"customers": _("customers")}
    one_at_a_time = True

    def plan(self, job: Job) -> Iterator[Piece]:
        for batch in bulk.batched(
            _customers_since(books.required(), StandingsMark.objects.get().serial), accounts.BATCH
        ):
            yield Piece({"customers": batch}, len(batch))

    def run(self, job: Job, payload: Payload) -> Counts:
        refresh(books.lock(), payload["customers"])
        return {"customers": len(payload["customers"])}

    def finish(self, job: Job) -> Payload:
        books.hold()
        serial = job.params["serial"]
        StandingsMark.objects.filter(collect_from=job.params["collect_from"], serial__lt=serial).update(serial=serial)
        bulk.analyze(Standing)
        return {}
