"""The Celery tasks. A message is only a wake-up call: what to do is read from the database."""

import logging
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from bizden.celery import app
from bizden.db import locks
from bizden.jobs import control, runner
from bizden.models import Chunk, Import, Job, StoredFile
from bizden.models.jobs import nightly_works

logger = logging.getLogger(__name__)

KEEP_DOWNLOADS = timedelta(days=14)
NIGHT_HOUR = 2
"""The nightly jobs start at the first sweep after this hour, Japanese time."""


@app.task(name="bizden.work")
def work(job_id: int) -> int:
    try:
        runner.drop_broken_connection()
        more = runner.step(job_id)
    except runner.CONNECTION_ERRORS as error:
        logger.warning("Job %s waits for the sweep, as the database does not answer: %s", job_id, error)
        return 0
    control.wake(job_id, more)
    return more


@app.task(name="bizden.sweep")
def sweep() -> None:
    """Calls workers to jobs that have gone quiet, starts the nightly jobs, and clears away files that nobody needs."""
    runner.drop_broken_connection()
    now = timezone.now()
    quiet = Job.objects.filter(status__in=Job.ACTIVE, touched_at__lt=now - timedelta(seconds=settings.SWEEP_SECONDS))
    for job in quiet.only("pk"):
        control.wake(job.pk, max(1, job.chunks.filter(state=Chunk.State.PENDING)[:64].count()))

    _start_nightly(now)

    old = Q(created_at__lt=now - KEEP_DOWNLOADS)
    StoredFile.objects.filter(old, job__isnull=False).exclude(job__status__in=Job.ACTIVE).delete()
    Import.objects.filter(old, status__in=[Import.Status.READY, Import.Status.REFUSED]).delete()


def _start_nightly(now: datetime) -> None:
    """Makes up for a night on which bizden was not running. An installation that is new today waits for its night."""
    night = timezone.localtime(now - timedelta(hours=NIGHT_HOUR)).replace(
        hour=NIGHT_HOUR, minute=0, second=0, microsecond=0
    )
    started = Job.objects.values_list("created_at", flat=True)
    if (started.order_by("pk").first() or now) >= night:
        return
    with locks.attempt("nightly") as taken:
        for work in nightly_works() if taken else ():
            last = Job.objects.filter(kind=work.name).first()
            if last is None or (last.created_at < night and not last.is_active):
                control.start(work.name, {})
