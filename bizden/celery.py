"""The Celery application: `celery -A bizden worker` and `celery -A bizden beat`."""

from typing import Any

from celery import Celery, bootsteps

from bizden import environment, noticeboard

environment.settle_or_exit()


class Presence(bootsteps.StartStopStep):
    """Keeps a note in Redis that a worker is alive, which a page can read without waiting for a ping."""

    requires = ("celery.worker.components:Timer",)

    def start(self, worker: Any) -> None:
        noticeboard.note_worker()
        worker.timer.call_repeatedly(2, noticeboard.note_worker)

    def stop(self, worker: Any) -> None:
        noticeboard.forget_worker()


app = Celery("bizden")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.steps["worker"].add(Presence)
