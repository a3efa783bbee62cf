"""Jobs on threads, for when there is no broker. The web process also takes up whatever a restart left."""

import logging
import sys
import threading
import time
from contextlib import closing, suppress

from django.conf import settings
from django.db import Error, connection, connections

from bizden.db import is_postgres
from bizden.jobs import control, runner, tasks
from bizden.models import Job

logger = logging.getLogger(__name__)


def start() -> None:
    if not settings.REDIS_URL:
        threading.Thread(target=_run_for_ever, name="jobs", daemon=True).start()


def lend_a_hand(job: Job) -> None:
    """Runs the job's chunks on a second thread too: one rates while PostgreSQL stores the other's rows."""

    def work() -> None:
        with closing(connections["default"]), suppress(*runner.CONNECTION_ERRORS):
            while runner.step(job.pk):
                pass

    # Another connection would not see what an open transaction has written.
    if is_postgres() and not connection.in_atomic_block:
        sys.setswitchinterval(0.0005)  # Or each answer from the database waits 5 ms for the other thread to pause.
        threading.Thread(target=work, name="second hand", daemon=True).start()


def take_turns() -> bool:
    """Gives each active job one step. Returns whether any has more to do."""
    active = Job.objects.filter(status__in=Job.ACTIVE).order_by("pk").values_list("pk", flat=True)
    return sum(tasks.work(job_id) for job_id in active) > 0


def _run_for_ever() -> None:
    next_sweep = 0.0
    while True:
        control.doorbell.clear()
        try:
            if take_turns():
                continue
            if time.monotonic() > next_sweep:
                next_sweep = time.monotonic() + 3600
                tasks.sweep()
        except Error as error:
            logger.warning("Jobs wait for the database: %s", error)
            connection.close()
        control.doorbell.wait(2)
