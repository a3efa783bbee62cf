"""Says when an answer that takes a pass over every contract, read or draft is out of date."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Max, Q, Sum

from billing.models import Contract, ContractChange, Dismissal, Hold, Invoice, InvoiceCounter, Read, ReadVersion
from bizden.models import ActionRecord, Job
from bizden.screens import slow_answers

T = TypeVar("T")
LARGE = 50_000
"""Contracts. With fewer, working everything out afresh makes nobody wait."""


def recall(name: str, work_out: Callable[[], T], *, also: object = None) -> T:
    """For what follows from contracts, reads, issued invoices and dismissals, and from what `also` stands for."""
    contracts, *rest = _stamp()
    return slow_answers.recall(name, (contracts, rest, also), work_out, large=(contracts or 0) >= LARGE)


def recall_of_drafts(name: str, work_out: Callable[[], T]) -> T:
    """For what also follows from drafts and holds."""
    return recall(name, work_out, also=_stamp_of_drafts())


@slow_answers.once_a_page
def _stamp_of_drafts() -> object:
    """Chunks commit in any order, so jobs' progress counts too."""
    last = [model.objects.aggregate(last=Max("pk"))["last"] for model in (Invoice, Hold)]
    running = Sum("done", filter=Q(status__in=Job.ACTIVE))
    return last, Job.objects.aggregate(Max("pk"), Max("finished_at"), running=running)


@slow_answers.once_a_page
def _stamp() -> tuple[Any, ...]:
    """Differs after any change. Contracts and reads are written under one lock, so their ids commit in order."""
    growing = Contract, Read, ReadVersion, Contract.history.model, ContractChange.history.model, Dismissal, ActionRecord
    parts = [
        *(f"SELECT max({model._meta.pk.column}) FROM {model._meta.db_table}" for model in growing),
        f"SELECT max(history_date) FROM {Contract.history.model._meta.db_table}",
        f"SELECT count(*) FROM {Read._meta.db_table} WHERE void",
        f"SELECT count(*) FROM {Dismissal._meta.db_table} WHERE taken_back OR lapsed",
        f'SELECT max("last") FROM {InvoiceCounter._meta.db_table}',
    ]
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"({part})" for part in parts))
        return cursor.fetchone()
