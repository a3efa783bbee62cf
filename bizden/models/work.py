"""The kinds of job, which give a stored `Job` its meaning. Apps import these names from `bizden.jobs`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bizden.models.jobs import Job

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

    def title_for(self, job: Job) -> str:
        return str(self.title)

    def permission_for(self, job: Job) -> str:
        return self.permission

    def plan(self, job: Job) -> Iterable[Piece]:
        return [Piece({}, 1)]

    def run(self, job: Job, payload: Payload) -> Counts:
        raise NotImplementedError

    def finish(self, job: Job) -> dict[str, Any]:
        """Runs once, after every chunk. What it returns is kept as the job's result."""
        return {}

    def outcome_url(self, job: Job) -> str:
        """The page to go on to when the job is done, if there is one."""
        return job.params.get("next", "")


_works: dict[str, Work] = {}


def register(*works: Work) -> None:
    _works.update({work.name: work for work in works})


def work_named(name: str) -> Work:
    return _works[name]
