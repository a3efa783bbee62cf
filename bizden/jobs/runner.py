"""Runs one chunk of a job. Any number of processes may do so at once, and any of them may die."""

import logging
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext
from contextvars import ContextVar
from datetime import timedelta
from typing import Any

from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Q
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from bizden import noticeboard
from bizden.db import bulk, locks
from bizden.errors import Refused
from bizden.jobs import Counts, Later, control
from bizden.models import Chunk, Job

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 5
CONNECTION_ERRORS = (OperationalError, InterfaceError)
progress_listener: ContextVar[Callable[[int, int], None] | None] = ContextVar("progress_listener", default=None)


class _Stopped(Exception):
    """The job was cancelled while its chunk ran."""


def step(job_id: int) -> int:
    """Runs a chunk if one is free. Returns how many further steps are now worth trying."""
    job = Job.objects.filter(pk=job_id, status__in=Job.ACTIVE).first()
    if job is None:
        return 0
    left = job.chunks.exclude(state=Chunk.State.DONE)
    stage = left.order_by("stage").values_list("stage", flat=True).first() or 0
    pending = left.filter(stage=stage, state=Chunk.State.PENDING)
    due = pending.filter(Q(not_before=None) | Q(not_before__lte=timezone.now())).order_by("pk")
    for chunk_id in due.values_list("pk", flat=True):
        lock = (job.kind, 0) if job.work.one_at_a_time else ("chunk", chunk_id)
        with locks.attempt(*lock) as taken:
            # The attempt is counted before the work, so a chunk that kills its worker cannot loop for ever.
            if taken and due.filter(pk=chunk_id).update(attempts=F("attempts") + 1):
                return _attempt(job, Chunk.objects.get(pk=chunk_id))
        if not taken and job.work.one_at_a_time:
            break
    if not pending.exists() and (failed := left.filter(state=Chunk.State.FAILED).first()):
        active = Job.objects.filter(pk=job.pk, status__in=Job.ACTIVE)
        active.update(status=Job.Status.FAILED, error=failed.error, finished_at=timezone.now())
    return 0


def report_progress(job: Job, done: int, total: int) -> None:
    """For a chunk that has to be one long transaction. Also the point at which it notices a cancellation."""
    noticeboard.post(f"progress:{job.pk}", (done, total), seconds=300)
    if listener := progress_listener.get():
        listener(done, total)
    if control.stop_is_waiting(job) or not Job.objects.filter(pk=job.pk, status__in=Job.ACTIVE).exists():
        raise _Stopped


def _attempt(job: Job, chunk: Chunk) -> int:
    unfinished = Chunk.objects.filter(pk=chunk.pk, state=Chunk.State.PENDING)
    token = control.current_job.set(job)
    try:
        with translation.override(job.language):
            if chunk.attempts > MAX_ATTEMPTS:
                raise Refused(_("Given up after repeated attempts. %(error)s") % {"error": chunk.error})
            Job.objects.filter(pk=job.pk, status=Job.Status.QUEUED).update(status=Job.Status.RUNNING)
            return _run(job, chunk)
    except _Stopped:
        if control.stop_is_waiting(job):  # Or the chunk might be taken up again before Stop has had its turn.
            control.mark_stopped(job)
        return 0
    except Later as later:
        unfinished.update(attempts=0, not_before=timezone.now() + timedelta(seconds=later.seconds))
    except Refused as refusal:
        unfinished.update(state=Chunk.State.FAILED, error=str(refusal))
    except Exception as error:
        # A dropped connection or a deadlock is routine; anything else is a fault worth its traceback.
        routine = isinstance(error, CONNECTION_ERRORS)
        logger.warning("Chunk %s of job %s failed: %s", chunk.pk, job.pk, error, exc_info=not routine)
        drop_broken_connection()
        unfinished.update(error=f"{type(error).__name__}: {error}"[:2000])
    finally:
        control.current_job.reset(token)
    return 1


def drop_broken_connection() -> None:
    if connection.connection is not None and not connection.in_atomic_block and not connection.is_usable():
        connection.close()


def _run(job: Job, chunk: Chunk) -> int:
    if chunk.stage == Chunk.Stage.PLAN:
        with transaction.atomic():
            count = total = 0
            for pieces in bulk.batched(job.work.plan(job), 50):
                Chunk.objects.bulk_create(
                    Chunk(job=job, stage=Chunk.Stage.WORK, payload=piece.payload, size=piece.size) for piece in pieces
                )
                count, total = count + len(pieces), total + sum(piece.size for piece in pieces)
            Chunk.objects.create(job=job, stage=Chunk.Stage.FINISH)
            _mark_done(chunk, {}, total=total)
        return max(count, 1)
    if chunk.stage == Chunk.Stage.WORK:
        with transaction.atomic() if job.work.atomic else nullcontext():
            _mark_done(chunk, job.work.run(job, chunk.payload))
        return 1
    with transaction.atomic():
        job.refresh_from_db()
        result = bulk.as_stored(job.work.finish(job))
        _mark_done(chunk, {}, status=Job.Status.DONE, finished_at=timezone.now(), result=result)
    logger.info("Job %s (%s) is done: %s", job.pk, job.kind, job.counts)
    return 0


@transaction.atomic
def _mark_done(chunk: Chunk, counts: Counts, **changes: Any) -> None:
    row = Job.objects.filter(pk=chunk.job_id)
    status, so_far = row.select_for_update(no_key=True).values_list("status", "counts").get()
    unfinished = Chunk.objects.filter(pk=chunk.pk, state=Chunk.State.PENDING)
    if status not in Job.ACTIVE or not unfinished.update(state=Chunk.State.DONE, payload={}, error=""):
        raise _Stopped
    row.update(
        done=F("done") + chunk.size, counts=Counter(so_far) + Counter(counts), touched_at=timezone.now(), **changes
    )
