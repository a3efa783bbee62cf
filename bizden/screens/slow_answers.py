"""Caches answers that need a pass over a large table.

An overview page may show an outdated answer while a thread works out the new one.
"""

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
"""Sets how long an answer must take before it is cached. An office of ordinary size therefore gets fresh answers."""
LONG_JOB = timedelta(seconds=20)
KEPT_SECONDS = 4 * 86400
RENEWAL_SECONDS = 60
"""Sets the shortest time between two renewals of one answer, which limits the load on the database."""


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
    """Returns the cached answer if it is still valid, and otherwise calls `work_out`.

    `name` identifies the question. `stamp` must change whenever the answer may have changed. If the office is `large`
    and the page is marked with `may_lag`, an outdated answer is returned and a thread renews it.
    """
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
    """Lets an overview page show outdated answers. With `?now` in the URL, the page waits for the present figures."""

    @wraps(view)
    def lagging(request: HttpRequest, *arguments: Any, **named: Any) -> Any:
        token = _page.set(_Page(may_lag="now" not in request.GET) if request.method == "GET" else None)
        try:
            return view(request, *arguments, **named)
        finally:
            _page.reset(token)

    return cast(View, lagging)


def once_a_page(stamp: Callable[[], T]) -> Callable[[], T]:
    """Makes the `stamp` function run only once for each overview page.

    Such a page asks a dozen questions, and one check of what has changed is enough for all of them.
    """

    @wraps(stamp)
    def remembered() -> T:
        if (page := _page.get()) is None:
            return stamp()
        if stamp not in page.stamps:
            page.stamps[stamp] = stamp()
        return page.stamps[stamp]

    return remembered


def as_of() -> datetime | None:
    """Returns the time at which the page's oldest outdated figure was worked out, or None if none is outdated."""
    return page.as_of if (page := _page.get()) else None


def _work_out(key: str, stamp: str, work_out: Callable[[], T], *, always_keep: bool) -> T:
    started, answer = timezone.now(), work_out()
    if always_keep or timezone.now() - started >= SLOW:
        noticeboard.post(key, _Kept(stamp, answer, started), seconds=KEPT_SECONDS)
    return answer


def _renew(key: str, stamp: str, work_out: Callable[[], object]) -> None:
    try:
        # The renewal uses one core only, and leaves the other cores to the pages.
        if is_postgres():
            connection.cursor().execute("SET max_parallel_workers_per_gather = 0")
        _work_out(key, stamp, work_out, always_keep=True)
    except Exception:
        logger.exception("A page's figures could not be renewed")
    finally:
        connection.close()


@once_a_page
def _last_long_job() -> datetime:
    """Returns the time at which the latest long job finished.

    No page shows an answer from before that time, because a person who waited for a job expects to see its result.
    """
    long = Job.objects.filter(created_at__lt=F("finished_at") - LONG_JOB)
    return long.aggregate(last=Max("finished_at"))["last"] or datetime.min.replace(tzinfo=UTC)


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
