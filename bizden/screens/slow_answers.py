"""Keeps answers that take a pass over a large table, and lets overview pages show one while it is being renewed."""

import hashlib
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

from django.db import connection
from django.db.models import F, Max
from django.http import HttpRequest
from django.utils import timezone

from bizden import noticeboard
from bizden.db import is_postgres
from bizden.models import Job

logger = logging.getLogger(__name__)
T = TypeVar("T")
View = TypeVar("View", bound=Callable[..., Any])

SLOW = timedelta(milliseconds=50)
"""A quicker answer is not kept, so an office of ordinary size has everything worked out afresh."""
LONG_JOB = timedelta(seconds=20)
KEPT_SECONDS = 4 * 86400
RENEWAL_SECONDS = 60
"""The least time between two renewals of one answer, which bounds their load on the database."""


class _Kept(NamedTuple):
    stamp: str
    answer: Any
    at: datetime


@dataclass
class _Page:
    may_lag: bool
    as_of: datetime | None = None
    stamps: dict[object, Any] = field(default_factory=dict)


_page: ContextVar[_Page | None] = ContextVar("page", default=None)
_renewals = ThreadPoolExecutor(1, "renewals")


def recall(name: str, stamp: object, work_out: Callable[[], T], *, large: bool) -> T:
    """`name` is the question, and `stamp` differs whenever the answer may. Only a `large` office's pages may lag."""
    key, stamp = f"answer:{_digest(name)}", _digest(f"{stamp} {timezone.localdate()}")
    kept: _Kept | None = noticeboard.read(key)
    if kept and kept.stamp == stamp:
        return kept.answer
    if kept and large and (page := _page.get()) and page.may_lag and kept.at > _last_long_job():
        page.as_of = min(kept.at, page.as_of or kept.at)
        if noticeboard.claim(f"{key}:renewal", seconds=RENEWAL_SECONDS):
            _renewals.submit(_renew, key, stamp, work_out)
        return kept.answer
    return _work_out(key, stamp, work_out, always_keep=large)


def may_lag(view: View) -> View:
    """For a page that gives an overview. `?now` asks it for present figures, however long they take."""

    @wraps(view)
    def lagging(request: HttpRequest, *arguments: Any, **named: Any) -> Any:
        token = _page.set(_Page(may_lag="now" not in request.GET) if request.method == "GET" else None)
        try:
            return view(request, *arguments, **named)
        finally:
            _page.reset(token)

    return cast(View, lagging)


def once_a_page(stamp: Callable[[], T]) -> Callable[[], T]:
    """An overview page asks a dozen questions, and one look at what has changed serves them all."""

    @wraps(stamp)
    def remembered() -> T:
        if (page := _page.get()) is None:
            return stamp()
        if stamp not in page.stamps:
            page.stamps[stamp] = stamp()
        return page.stamps[stamp]

    return remembered


def as_of() -> datetime | None:
    """When the oldest figure of this page was worked out, if any is out of date."""
    return page.as_of if (page := _page.get()) else None


def _work_out(key: str, stamp: str, work_out: Callable[[], T], *, always_keep: bool) -> T:
    started, answer = timezone.now(), work_out()
    if always_keep or timezone.now() - started >= SLOW:
        noticeboard.post(key, _Kept(stamp, answer, started), seconds=KEPT_SECONDS)
    return answer


def _renew(key: str, stamp: str, work_out: Callable[[], object]) -> None:
    try:
        if is_postgres():  # The other cores are for the pages.
            connection.cursor().execute("SET max_parallel_workers_per_gather = 0")
        _work_out(key, stamp, work_out, always_keep=True)
    except Exception:
        logger.exception("A page's figures could not be renewed")
    finally:
        connection.close()


@once_a_page
def _last_long_job() -> datetime:
    """Whoever has waited for a bill run or an import expects to see what it did."""
    long = Job.objects.filter(created_at__lt=F("finished_at") - LONG_JOB)
    return long.aggregate(last=Max("finished_at"))["last"] or datetime.min.replace(tzinfo=UTC)


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
