"""Counts everything that has been issued or prepared but has not gone out, in any month."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

from django.db.models import Count, Max, Min, Q, QuerySet

from billing.models import Contract, Invoice, InvoiceCounter
from billing.review import cached_answers
from bizden import noticeboard
from bizden.models import Job
from bizden.months import iso_month
from bizden.screens import slow_answers
from notices.delivery import outbox, printing
from notices.invoices import sent_versions
from notices.models import Event, Message
from tariffs.models import Revision

T = TypeVar("T")
LARGE = 10_000
"""Sets the number of invoices, messages or contracts from which counts are cached. A smaller office counts afresh."""


@dataclass(frozen=True)
class Pile:
    """Counts what has not gone out of one kind, for one bill month or one revision."""

    kind: Message.Kind
    count: int
    month: date | None = None
    revision: Revision | None = None

    @property
    def selection(self) -> dict[str, Any]:
        about = {"month": self.month and iso_month(self.month), "revision": self.revision and self.revision.pk}
        return {"kind": self.kind.value} | {key: value for key, value in about.items() if value}


def invoices_not_out(selection: outbox.Selection) -> QuerySet[Invoice]:
    return outbox.invoices_in(selection).filter(~sent_versions.in_messages(Message.OUT)).order_by()


def messages_not_out(selection: outbox.Selection) -> QuerySet[Message]:
    under_way = outbox.selected(selection).filter(state__in=Message.ON_ITS_WAY, out_on=None)
    return outbox.pending(selection) | under_way


def invoices_by_month() -> dict[date, int]:
    """Returns, for each bill month, the number of documents that customers still lack."""
    return remembered("invoices", _count_invoices)


def left_in(month: date) -> int:
    """Returns the number of the month's documents that have not gone out.

    The number includes samples, which cannot go out until they are reissued.
    """
    samples = remembered(f"samples:{month}", lambda: outbox.samples_in({"month": iso_month(month)}).count())
    return invoices_by_month().get(month, 0) + samples


def piles() -> list[Pile]:
    """Returns a pile of invoices for each month, followed by the piles of letters.

    An invoice that is being sent again is counted with the letters.
    """
    found = [Pile(Message.Kind.INVOICE, count, month) for month, count in sorted(invoices_by_month().items())]
    counts = remembered("letters", _count_letters)
    revisions = Revision.objects.in_bulk([revision for _kind, revision, _count in counts if revision])
    return found + [Pile(Message.Kind(kind), count, revision=revisions.get(pk)) for kind, pk, count in counts]


def remembered(name: str, count: Callable[[], T]) -> T:
    """Returns the count, from the cache if the office is large.

    A cached count is valid for up to ten minutes, or until something is entered, issued, run, posted or amended.
    """
    return count() if (stamp := _stamp()) is None else cached_answers.recall(f"outbox {name}", count, also=stamp)


@slow_answers.once_a_page
def _stamp() -> object:
    """Returns a value that changes whenever a count may have changed, or None if the office is small."""
    message, contract = (model.objects.aggregate(last=Max("pk", default=0))["last"] for model in (Message, Contract))
    if max(_last_serial(), message, contract) < LARGE:
        return None
    jobs, event = Job.objects.aggregate(Max("pk"), Max("finished_at")), Event.objects.aggregate(Max("pk"))
    return message, jobs, event, printing.unposted_batches().count(), time.time() // 600


def _count_letters() -> list[tuple[str, int | None, int]]:
    letters = messages_not_out({}).filter(~Q(kind=Message.Kind.INVOICE) | Q(copy_of__out_on__isnull=False))
    return list(letters.values_list("kind", "revision").annotate(Count("pk")).order_by("kind", "revision"))


def _count_invoices() -> dict[date, int]:
    """Counts the documents that have not gone out, without reading years of delivered invoices again.

    A cached mark gives the invoice number below which everything has gone out. Only a return, or a posting that is
    taken back, can make that untrue. The latest such event is part of the cache key, so it discards the mark.
    """
    reopenings = Event.objects.filter(kind__in=[Event.Kind.RETURNED, Event.Kind.NOT_POSTED])
    key, last = f"delivered-below:{reopenings.values_list('pk', flat=True).first()}", _last_serial()
    mark = noticeboard.read(key)
    # The mark is ignored if it is ahead of the database, which can happen after a backup is restored.
    since = mark if mark and mark <= last + 1 else 0
    left = invoices_not_out({}).filter(serial__gte=since).values_list("bill_month")
    months = list(left.annotate(count=Count("pk"), first=Min("serial")))
    if last >= LARGE:
        noticeboard.post(key, min((first for _month, _count, first in months), default=last + 1), seconds=40 * 86400)
    return {month: count for month, count, _first in months}


def _last_serial() -> int:
    return InvoiceCounter.objects.values_list("last", flat=True).first() or 0
