"""A small retailer's office, with its staff, its clock and its dice."""

import html
import io
import random
import re
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from django.contrib import messages
from django.core.management import CommandError, call_command
from django.utils import timezone

from bizden.models import Job
from tests import forms
from tests.helpers import finish_jobs

FIRST_DAY = date(2023, 1, 28)
DONE, TICKED, REFUSED, FORM_ERROR = "done", "done after a tick", "refused", "form error"
_TICK = re.compile(r'name="(confirmed|sure)" value="([^"]*)"')
_ERRORS = re.compile(r'(?s)class="[^"]*(?:errorlist|errornote|bz-error|bz-bad)[^"]*"[^>]*>(.*?)</(?:ul|div|p)>')


def morning_of(day):
    return datetime.combine(day, time(9), ZoneInfo("Asia/Tokyo"))


def _words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


class Office:
    """An action states its meaning to `books`, and then asks the product. `stored` has the rows from before it."""

    def __init__(self, seed, login, clock):
        self.chance, self.clock, self.log = random.Random(seed), clock, []
        self.clerk, self.manager, self.other_manager = login("clerk"), login("manager"), login("manager", "other")
        self.books = self.stored = self.owed = self.site = self.response = None
        self.done, self.closed_journals = [], {}
        self.begin()

    def begin(self):
        self.outcomes, self.warned, self.afterwards = [], False, []
        self.excused = self.forbidden = self.issuing = self.needs_telling = False

    def may_refuse(self, when=True):
        """Otherwise an action must be accepted if it changes the books and they still make sense."""
        self.excused = self.excused or bool(when)

    def must_refuse(self, why):
        self.forbidden = self.forbidden or why

    @property
    def today(self):
        return timezone.localdate()

    def move_to(self, day):
        if day > self.today:
            self.clock.move_to(morning_of(day))

    def pick(self, rows):
        """One of them, or None if there is none."""
        rows = list(rows.order_by("pk") if hasattr(rows, "order_by") else rows)
        return self.chance.choice(rows) if rows else None

    def pick_near(self, rows, point_of=lambda row: row.point):
        """Mostly at the site that was last dealt with, since it is sequences that go wrong."""
        rows = list(rows)
        near = [row for row in rows if point_of(row) == self.site]
        if row := self.pick(near if near and self.sometimes(0.65) else rows):
            self.site = point_of(row)
        return row

    def sometimes(self, share=0.5):
        return self.chance.random() < share

    def day_near(self, day, back, ahead):
        return day + timedelta(self.chance.randint(-back, ahead))

    def command(self, *arguments):
        """It may be refused, but it may not crash."""
        said, status = io.StringIO(), 0
        try:
            call_command(*map(str, arguments), stdout=said, stderr=said)
        except CommandError as refusal:
            status = refusal.returncode
            said.write(str(refusal))
        except SystemExit as leaving:
            status = leaving.code
        finish_jobs()
        self.warned |= "Warning" in said.getvalue()
        return self._ended(DONE if status in (0, 3) else REFUSED, " ".join(map(str, arguments)), said.getvalue())

    def load(self, kind, header, *rows):
        lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
        self.log += [f"    {line}" for line in (header, *lines)]
        return self.import_file(kind, "\n".join([header, *lines]).encode())

    def import_file(self, kind, content):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.csv").write_bytes(content)
            return self.command("import_file", kind, Path(folder, "in.csv"))

    def submit(self, client, url, **typed):
        """Fills in a page's form, and ticks whatever it asks to have confirmed."""
        self.needs_telling = True
        page = client.get(url)
        if page.status_code != 200:
            assert page.status_code in (302, 403, 404), (url, page.status_code)
            return self._ended(REFUSED, f"{url} {typed}", f"{page.status_code} {self._told(client, page)}")
        boxes = {name: ["on"] if value else [] for name, value in typed.items() if isinstance(value, bool)}
        return self._send(client, url, forms.fields(page.text) | typed | boxes, typed)

    def post(self, client, url, **data):
        """Presses a button."""
        return self._send(client, url, {"reviewed_at": timezone.now().isoformat(), **data}, data)

    def _send(self, client, url, data, typed):
        data = {name: "" if value is None else value for name, value in data.items()}
        response, outcome, said = client.post(url, data), DONE, ""
        if response.status_code == 200 and (tick := _TICK.search(response.text)):
            said = _words(response.text[: tick.start()].rpartition('role="alert">')[2] + ">")
            response, outcome = client.post(url, data | {tick[1]: html.unescape(tick[2])}), TICKED
            assert not (response.status_code == 200 and _TICK.search(response.text)), f"{url} asks for a second tick"
        assert response.status_code in (200, 302, 403), (url, response.status_code)
        finish_jobs()
        self.response, told = response, self._told(client, response)
        self.warned |= outcome == TICKED or messages.WARNING in told
        if response.status_code == 200:
            outcome, said = FORM_ERROR, " ".join(map(_words, _ERRORS.findall(response.text)))
        elif response.status_code == 403 or messages.ERROR in told:
            outcome = REFUSED
        elif "/job" in response.url and (error := Job.objects.latest("pk").error):
            outcome, said = REFUSED, error
        return self._ended(outcome, f"{url} {typed}", " ".join([said, *told.values()]))

    def _told(self, client, response):
        told = {message.level: str(message) for message in messages.get_messages(response.wsgi_request)}
        client.cookies.pop("messages", None)
        return told

    def _ended(self, outcome, what, said):
        what = re.sub(r"datetime\.date\((\d+), (\d+), (\d+)\)", r"\1-\2-\3", what)
        self.log.append(f"    {what}: {outcome}. {' '.join(said.split())[-600:]}")
        self.outcomes.append(outcome)
        return outcome in (DONE, TICKED)
