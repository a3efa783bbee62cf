"""What every command shares: messages on standard error, exit statuses, and waiting for a job."""

import gc
import sys
import time
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils.translation import gettext as _
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from bizden import noticeboard
from bizden.errors import Refused
from bizden.jobs import background, control, runner, tasks
from bizden.models import Job
from bizden.tables import dates

SOME_HELD = 3
WORKER_PATIENCE = 8
"""Seconds to wait for a worker that may still be starting."""


def _argument(parse: Callable[[str], date]) -> Callable[[str], date]:
    def convert(text: str) -> date:
        try:
            return parse(text)
        except ValueError as error:
            raise ArgumentTypeError(f"{text}: {error}") from error

    return convert


month_argument = _argument(dates.parse_month)
date_argument = _argument(dates.parse_date)


def no_worker_message() -> str:
    message = _("No worker answers. Check that Redis is up, and start one with: celery -A bizden worker")
    return f"{message} (Redis: {trouble})" if (trouble := noticeboard.trouble()) else message


class Command(BaseCommand):
    requires_system_checks: list[str] = []
    needs_migrated_database = True
    works_in_batches = False
    """It holds many objects at a time and makes no cycles, so looking for those wastes a twentieth of its time."""

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        if self.works_in_batches:
            gc.set_threshold(1_000_000)
        try:
            if self.needs_migrated_database:
                executor = MigrationExecutor(connection)
                if executor.migration_plan(executor.loader.graph.leaf_nodes()):
                    raise Refused(_("The database is not up to date. Run: bizden migrate"))
            self.run(**options)
        except Refused as refusal:
            raise CommandError(str(refusal)) from refusal
        except runner.CONNECTION_ERRORS as error:
            raise CommandError(
                _("The database does not answer: %(error)s") % {"error": " ".join(str(error).split())}
            ) from error
        except BrokenPipeError:
            sys.stderr.close()
        except OSError as error:
            raise CommandError(f"{error.filename or ''}: {error.strerror or error}".lstrip(": ")) from error

    def say(self, message: object) -> None:
        self.stderr.write(str(message), style_func=str)

    def put(self, content: Iterable[bytes]) -> None:
        """Writes to standard output as it is, whatever the terminal's encoding."""
        if binary := getattr(self.stdout, "buffer", None):
            binary.writelines(content)
            binary.flush()
        else:
            for piece in content:
                self.stdout.write(piece.decode(errors="surrogateescape"), ending="")

    def run_job(self, kind: str, params: dict[str, Any], *, subject: str = "", **options: Any) -> Job:
        """Starts a job, waits for it and reports its counts."""
        if not self.workers_answer():
            raise Refused(no_worker_message())
        return self.report(self.wait(control.start(kind, params, subject=subject), **options))

    def report(self, job: Job) -> Job:
        self.say(f"{job}: {job.summary()}")
        return job

    def workers_answer(self) -> bool:
        deadline = time.monotonic() + WORKER_PATIENCE
        while (missing := noticeboard.workers_missing()) and time.monotonic() < deadline:
            time.sleep(0.2)
        return not missing

    def wait(self, job: Job, *, here: bool = False, meanwhile: Callable[[Job], None] | None = None) -> Job:
        """Waits for the job. Its chunks run in this process if `here` is set or there is no broker."""
        columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
        shown = sys.stderr.isatty()
        bar = Progress(*columns, TimeRemainingColumn(), console=Console(stderr=True), disable=not shown, transient=True)
        task = bar.add_task(str(job), total=None)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total or None)

        token = runner.progress_listener.set(show)
        try:
            if shown:
                bar.start()
            self._follow(job, here or not settings.REDIS_URL, show, meanwhile)
        except KeyboardInterrupt:
            connection.close()
            control.cancel(job)
            raise CommandError(_("Stopped. Run the command again to do the rest."), returncode=130) from None
        finally:
            if shown:
                bar.stop()
            runner.progress_listener.reset(token)
        if job.status != Job.Status.DONE:
            raise Refused(f"{job}: {job.get_status_display()}. {job.error}")
        return job

    def _follow(
        self, job: Job, here: bool, show: Callable[[int, int], None], meanwhile: Callable[[Job], None] | None
    ) -> None:
        last_change, seen, warned = time.monotonic(), -1, False
        if here and job.work.waits_on_database and runner.step(job.pk) > 1:
            background.lend_a_hand(job)
        while job.is_active:
            try:
                runner.drop_broken_connection()
                stepped = here and runner.step(job.pk)
                job.refresh_from_db(fields=["status", "done", "total", "counts", "error", "result"])
                if meanwhile:
                    meanwhile(job)
            except runner.CONNECTION_ERRORS:
                if time.monotonic() - last_change > 120:
                    raise
                stepped = False
            show(*job.progress())
            if job.done != seen:
                last_change, seen = time.monotonic(), job.done
            elif not here and time.monotonic() - last_change > settings.SWEEP_SECONDS:
                # The command sweeps too, so that it ends even where no beat runs.
                last_change = time.monotonic()
                tasks.sweep.apply()
                if not warned and not self.workers_answer():
                    self.say(no_worker_message())
                    warned = True
            if job.is_active and not stepped:
                time.sleep(0.1)
