"""Keeps answers that take a pass over every contract or read, until one of those changes.

An answer is kept only if it was slow, so an installation of ordinary size always works everything out afresh.
"""

import hashlib
import time
from collections.abc import Callable
from typing import TypeVar

from django.db import connection
from django.db.models import Max, Sum

from billing.models import Contract, ContractChange, Dismissal, Hold, Invoice, InvoiceCounter, Read, ReadVersion
from bizden import noticeboard
from bizden.models import Job

T = TypeVar("T")
SLOW_SECONDS = 0.05
KEPT_SECONDS = 24 * 3600


def recall(name: str, work_out: Callable[[], T]) -> T:
    """For what follows from contracts, reads, issued invoices and dismissals. `name` says what else it takes."""
    key = hashlib.blake2b(f"{name} {stamp()}".encode(), digest_size=16).hexdigest()
    if (kept := noticeboard.read(key)) is not None:
        return kept
    started = time.monotonic()
    answer = work_out()
    if time.monotonic() - started >= SLOW_SECONDS:
        noticeboard.post(key, answer, seconds=KEPT_SECONDS)
    return answer


def recall_of_drafts(name: str, work_out: Callable[[], T]) -> T:
    """For what also follows from drafts and holds. Chunks commit in any order, so jobs' progress counts too."""
    last = [model.objects.aggregate(last=Max("pk"))["last"] for model in (Invoice, Hold)]
    running = Job.objects.filter(status__in=Job.ACTIVE).aggregate(Sum("done"))
    return recall(f"{name} {last} {running} {Job.objects.aggregate(Max('pk'), Max('finished_at'))}", work_out)


def stamp() -> tuple[object, ...]:
    """Differs after any change. Contracts and reads are written under one lock, so their ids commit in order."""
    growing = Read, ReadVersion, Contract.history.model, ContractChange.history.model, Dismissal
    parts = [
        *(f"SELECT max({model._meta.pk.column}) FROM {model._meta.db_table}" for model in growing),
        f"SELECT max(history_date) FROM {Contract.history.model._meta.db_table}",
        f"SELECT count(*) FROM {Read._meta.db_table} WHERE void",
        f"SELECT count(*) FROM {Dismissal._meta.db_table} WHERE taken_back",
        f'SELECT max("last") FROM {InvoiceCounter._meta.db_table}',
    ]
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"({part})" for part in parts))
        return cursor.fetchone()
