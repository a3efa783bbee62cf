"""A job, its chunks, and the kinds of work that give a stored job its meaning."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from bizden import noticeboard

Payload = dict[str, Any]
Counts = Mapping[str, int]


@dataclass(frozen=True)
class Piece:
    payload: Payload
    size: int


class Later(Exception):
    """Raised by `Work.run` to have the chunk run again after a pause."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


class Work:
    name: str
    title: Any
    permission: str
    """Needed to stop or resume such a job, and to download what it made."""
    counts: Mapping[str, Any] = {}
    """Labels for what `run` counts."""
    troubles: frozenset[str] = frozenset()
    """The counts that call for a person's attention."""
    atomic = True
    """Whether a chunk commits together with the mark that it is done. If not, `run` must be safe to repeat."""
    waits_on_database = False
    """Whether so much of a chunk is the database's work that a command gains by running two at once."""
    one_at_a_time = False
    """Whether only one chunk of this kind may run at any moment, across all jobs."""
    all_or_nothing = False
    """Whether its work is one chunk. Once that has committed, it is too late to call the job stopped."""
    nightly = False
    """Whether the sweep starts such a job every night, without parameters."""
    nothing: Any = _("nothing to do")
    """The summary of a job that has counted nothing."""

    def title_for(self, job: "Job") -> str:
        return str(self.title)

    def permission_for(self, job: "Job") -> str:
        return self.permission

    def plan(self, job: "Job") -> Iterable[Piece]:
        return [Piece({}, 1)]

    def run(self, job: "Job", payload: Payload) -> Counts:
        raise NotImplementedError

    def finish(self, job: "Job") -> dict[str, Any]:
        """Runs once, after every chunk. What it returns is kept as the job's result."""
        return {}

    def outcome_url(self, job: "Job") -> str:
        """The page to go on to when the job is done, if there is one."""
        return job.params.get("next", "")


_works: dict[str, Work] = {}


def register(*works: Work) -> None:
    _works.update({work.name: work for work in works})


def work_named(name: str) -> Work:
    return _works[name]


def nightly_works() -> list[Work]:
    return [work for work in _works.values() if work.nightly]


class Job(models.Model):
    """A piece of long work: who asked for it, how far it is, and what came of it."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Stopped")

    ACTIVE = (Status.QUEUED, Status.RUNNING)

    kind = models.CharField(_("kind"), max_length=30)
    subject = models.CharField(_("about"), max_length=200, blank=True)
    params = models.JSONField(default=dict)
    language = models.CharField(max_length=8)
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="children")
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, verbose_name=_("started by"))
    created_at = models.DateTimeField(_("started at"), default=timezone.now)
    touched_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(_("finished at"), null=True)
    total = models.PositiveBigIntegerField(default=0)
    done = models.PositiveBigIntegerField(default=0)
    counts = models.JSONField(default=dict)
    result = models.JSONField(default=dict)
    error = models.TextField(blank=True)

    class Meta:
        verbose_name = _("job")
        verbose_name_plural = _("jobs")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.work.title_for(self)} {self.subject}".strip()

    def get_absolute_url(self) -> str:
        return reverse("admin:job", args=[self.pk])

    @property
    def work(self) -> Work:
        return work_named(self.kind)

    @property
    def is_active(self) -> bool:
        return self.status in self.ACTIVE

    def progress(self) -> tuple[int, int]:
        """Done and total. Work inside one long transaction reports through the noticeboard."""
        return (self.is_active and noticeboard.read(f"progress:{self.pk}")) or (self.done, self.total)

    def percent(self) -> int:
        done, total = self.progress()
        return 100 if self.status == self.Status.DONE else done * 100 // (total or 1)

    def summary(self) -> str:
        counts = [
            _("%(outcome)s: %(count)s") % {"outcome": label, "count": f"{self.counts[name]:,}"}
            for name, label in self.work.counts.items()
            if self.counts.get(name)
        ]
        return ("、" if get_language() == "ja" else ", ").join(counts) or str(self.work.nothing)


class Chunk(models.Model):
    """One short step of a job. A stage starts when the one before it is done."""

    class Stage(models.IntegerChoices):
        PLAN = 0
        WORK = 1
        FINISH = 2

    class State(models.TextChoices):
        PENDING = "pending"
        DONE = "done"
        FAILED = "failed"

    job = models.ForeignKey(Job, models.CASCADE, related_name="chunks", db_index=False)
    stage = models.PositiveSmallIntegerField(choices=Stage)
    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    payload = models.JSONField(default=dict)
    size = models.PositiveIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    not_before = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["job", "state", "stage", "id"], name="chunk_next")]

    def __str__(self) -> str:
        return f"{self.job_id}/{self.pk}"
