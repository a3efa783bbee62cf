"""Starts, stops and resumes jobs."""

import logging
import threading
from contextvars import ContextVar
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone, translation
from kombu.exceptions import OperationalError
from redis import RedisError

from bizden.celery import app
from bizden.db import locks
from bizden.models import Chunk, Job

logger = logging.getLogger(__name__)

current_job: ContextVar[Job | None] = ContextVar("current_job", default=None)
doorbell = threading.Event()
"""Wakes the in-process runner, where there is no broker."""


def start(kind: str, params: dict[str, Any], *, user: Any = None, subject: str = "", wake_up: bool = True) -> Job:
    """Records the job in the caller's transaction. Workers hear of it when that commits."""
    parent = current_job.get()
    with transaction.atomic():
        job = Job.objects.create(
            kind=kind,
            params=params,
            subject=subject[:200],
            parent=parent,
            created_by=user or (parent.created_by if parent else None),
            language=translation.get_language() or settings.LANGUAGE_CODE,
        )
        Chunk.objects.create(job=job, stage=Chunk.Stage.PLAN)
        if wake_up:
            transaction.on_commit(lambda: wake(job.pk))
    return job


def cancel(job: Job) -> None:
    """Finished chunks stay finished; a chunk in progress is rolled back. A failed job leaves the home page."""
    with locks.signal(f"stop-{job.pk}"):
        mark_stopped(job)


def stop_is_waiting(job: Job) -> bool:
    """Whether someone's Stop is queued behind the job's own transaction, as happens on SQLite."""
    return locks.signalled(f"stop-{job.pk}")


@transaction.atomic
def mark_stopped(job: Job) -> None:
    unfinished = Job.objects.filter(pk=job.pk, status__in=[*Job.ACTIVE, Job.Status.FAILED])
    # The lock waits for a chunk that is committing, so that the next line sees it.
    status = unfinished.select_for_update(no_key=True).values_list("status", flat=True).first()
    committed = job.chunks.filter(stage=Chunk.Stage.WORK, state=Chunk.State.DONE)
    if not (status in Job.ACTIVE and job.work.all_or_nothing and committed.exists()):
        unfinished.update(status=Job.Status.CANCELLED, finished_at=timezone.now())


@transaction.atomic
def resume(job: Job) -> None:
    stopped = Job.objects.filter(pk=job.pk, status__in=[Job.Status.FAILED, Job.Status.CANCELLED])
    if stopped.update(status=Job.Status.QUEUED, error="", finished_at=None, touched_at=timezone.now()):
        left = job.chunks.exclude(state=Chunk.State.DONE)
        count = left.update(state=Chunk.State.PENDING, attempts=0, error="", not_before=None)
        transaction.on_commit(lambda: wake(job.pk, count))


def wake(job_id: int, times: int = 1) -> None:
    """Calls for that many hands. A call that is lost is made again by the sweep."""
    if not settings.REDIS_URL:
        doorbell.set()
        return
    try:
        for _ in range(times):
            app.send_task("bizden.work", args=[job_id], retry=False)
    except (OperationalError, RedisError) as error:
        logger.warning("Job %s waits for the sweep, as Redis does not answer: %s", job_id, error)
