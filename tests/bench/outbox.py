"""Times the outbox for a month that has been issued, in `manage.py shell`. Prints seconds for each step, as JSON."""

import json
import time
from datetime import date

from django.contrib.auth.models import Group, User
from django.core.cache import cache
from django.test import Client

from bizden.jobs import control
from notices import printing
from tests.helpers import finish_jobs

AUGUST = {"kind": "invoice", "month": "2023-08"}


def measure():
    user = User.objects.create_user("outbox", is_staff=True)
    user.groups.add(Group.objects.get(name="manager"))
    client, seconds = Client(headers={"host": "localhost"}), {}
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")

    def timed(step, action):
        started, result = time.perf_counter(), action()
        seconds[step] = round(time.perf_counter() - started, 2)
        return result

    def pages(when):
        """With nothing remembered."""
        for page in ("", "outgoing/?month=2023-08"):
            cache.clear()
            assert timed(f"/admin/{page} {when}", lambda page=page: client.get(f"/admin/{page}")).status_code == 200

    pages("before preparing")
    control.start("invoice-messages", AUGUST)
    timed("prepare", finish_jobs)
    pages("after preparing")
    batch = timed("make a batch", lambda: printing.make_batch(AUGUST, subject="", user=user, duplex=False))
    timed("check the batch's letters", lambda: list(printing.Printing().plan(batch.job)))
    control.cancel(batch.job)
    timed("the batch's page", lambda: client.get(batch.get_absolute_url()))
    timed("record the posting", lambda: printing.record_posting(batch.messages.all(), date(2023, 8, 9)))
    pages("after posting")
    print(json.dumps(seconds))
