"""A small retailer's office, with its staff, its clock and its dice."""

import io
import random
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from django.core.management import CommandError, call_command
from django.utils import timezone

from tests import forms
from tests.helpers import finish_jobs

FIRST_DAY = date(2023, 1, 28)


def morning_of(day):
    return datetime.combine(day, time(9), ZoneInfo("Asia/Tokyo"))


class Office:
    def __init__(self, seed, login, clock):
        self.chance, self.clock, self.log = random.Random(seed), clock, []
        self.clerk, self.manager, self.other_manager = login("clerk"), login("manager"), login("manager", "other")

    @property
    def today(self):
        return timezone.localdate()

    def move_to(self, day):
        if day > self.today:
            self.clock.move_to(morning_of(day))
            for client in (self.clerk, self.manager, self.other_manager):
                client.force_login(client.user, "django.contrib.auth.backends.ModelBackend")

    def pick(self, rows):
        """One of them, or None if there is none."""
        rows = list(rows.order_by("pk") if hasattr(rows, "order_by") else rows)
        return self.chance.choice(rows) if rows else None

    def day_near(self, day, back, ahead):
        return day + timedelta(self.chance.randint(-back, ahead))

    def command(self, *arguments):
        """It may be refused, but it may not crash."""
        said = io.StringIO()
        try:
            call_command(*map(str, arguments), stdout=said, stderr=said)
        except (CommandError, SystemExit) as refusal:
            said.write(str(refusal))
        finish_jobs()
        self.log.append(f"    {' '.join(map(str, arguments))}: {said.getvalue()[-300:]}")

    def load(self, kind, header, *rows):
        lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
        self.log += [f"    {line}" for line in (header, *lines)]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.csv").write_text("\n".join([header, *lines]), "utf-8")
            self.command("import_file", kind, Path(folder, "in.csv"))

    def submit(self, client, url, **typed):
        """Fills in a page's form, and ticks whatever it asks to have confirmed."""
        response = forms.submit(client, url, confirm=True, **typed)
        self.log.append(f"    {url} {typed}: {response.status_code}")
        return response

    def post(self, client, url, **data):
        response = forms.post(client, url, {"reviewed_at": timezone.now().isoformat(), **data})
        self.log.append(f"    {url} {data}: {response.status_code}")
        return response
