"""With no broker, the web process runs jobs on one thread, taking up whatever a restart left."""

import logging
import threading
import time

from django.conf import settings
from django.db import Error, connection

from bizden.jobs import control, tasks
from bizden.models import Job

logger = logging.getLogger(__name__)


def start() -> None:
    if not settings.REDIS_URL:
        threading.Thread(target=_run_for_ever, name="jobs", daemon=True).start()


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
