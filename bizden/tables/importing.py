"""Imports as jobs. A preview is the real import, rolled back, so the two cannot disagree."""

import tempfile
from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import partial
from typing import IO, Any

from django.db import transaction
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from bizden import actions, changes
from bizden.actions.consequences import summed_up
from bizden.db import bulk, locks
from bizden.jobs import Counts, Payload, Work, control, runner
from bizden.models import Import, Job, StoredFile
from bizden.tables import kinds, writers
from bizden.tables.cells import BadFile
from bizden.tables.report import Source
from bizden.tables.resources import TableResource
from bizden.tables.spool import Spool

EDIT_LOCK = "imports"
"""Held by whatever checks new rows against stored ones, so that two writers cannot both pass."""


@transaction.atomic
def begin(
    kind: str,
    files: Iterable[tuple[str, IO[bytes]]],
    *,
    commit: bool,
    user: Any = None,
    wake_up: bool = True,
    given: Mapping[str, str] | None = None,
) -> Import:
    """`given` answers the kind's `options`."""
    status = Import.Status.IMPORTING if commit else Import.Status.CHECKING
    upload = Import.objects.create(kind=kind, status=status, created_by=user)
    for name, content in files:
        StoredFile.keep(name, content, upload=upload)
    _start(upload, dict(given or {}), commit=commit, user=user, wake_up=wake_up)
    return upload


@transaction.atomic
def confirm(upload: Import, *, user: Any) -> None:
    """Does nothing unless the import is waiting for it, so a second click is harmless."""
    if Import.objects.filter(pk=upload.pk, status=Import.Status.READY).update(status=Import.Status.IMPORTING):
        _start(upload, upload.job.params.get("given", {}) if upload.job else {}, commit=True, user=user)


def _start(upload: Import, given: dict[str, str], *, commit: bool, user: Any, wake_up: bool = True) -> None:
    params = {"import": upload.pk, "commit": commit, "given": given, "next": upload.get_absolute_url()}
    subject = ", ".join(file.name for file in upload.files.all())
    upload.job = control.start("import", params, user=user, subject=subject, wake_up=wake_up)
    upload.save(update_fields=["job"])


class ImportWork(Work):
    name = "import"
    title = _("Import")
    permission = "bizden.add_import"
    all_or_nothing = True
    counts = {
        "new": _("new"),
        "changed": _("changed"),
        "unchanged": _("unchanged"),
        "repeated": _("repeated"),
        "warning": _("warnings"),
        "error": _("errors"),
    }

    def run(self, job: Job, payload: Payload) -> Counts:
        upload, commit = Import.objects.get(pk=job.params["import"]), job.params["commit"]
        locks.hold(EDIT_LOCK)
        resource = kinds.imports[upload.kind](user_id=job.created_by_id, reason=f"import {upload}")
        resource.given |= job.params.get("given", {})
        resource.tick = partial(runner.report_progress, job)
        with closing(resource.report) as report:
            with transaction.atomic():
                consequences = _as_an_action(upload, resource, job, commit=commit)
                if report.counts["error"] or not commit:
                    transaction.set_rollback(True)
            accepted = Import.Status.DONE if commit else Import.Status.READY
            upload.status = Import.Status.REFUSED if report.counts["error"] else accepted
            upload.summary = report.summary() | {"consequences": consequences}
            if report.counts["error"] or report.counts["warning"]:
                with tempfile.TemporaryFile() as problems:
                    problems.writelines(writers.csv_bytes(report.table(), for_excel=True))
                    upload.problems = StoredFile.keep(f"import-{upload.pk}-problems.csv", problems, job=job)
            upload.save(update_fields=["status", "summary", "problems"])
            return report.counts


def _as_an_action(upload: Import, resource: TableResource, job: Job, *, commit: bool) -> list[str]:
    """Imports the files, and returns the consequences."""
    title = format_lazy(_("Import no. {number}: {kind}"), number=upload.pk, kind=resource.title)
    options = {"books": resource.books, "user": job.created_by, "is_import": True, "is_rehearsal": not commit}
    with actions.doing(title, resource.permission("change"), actions.Subject(), **options) as action:
        for model in (resource.model, *resource.also_writes):
            action.typed(model)
        _load(upload, resource)
        if resource.report.counts["error"]:
            transaction.set_rollback(True)
            return []
        if not commit:
            resource.report.counts["outdated"] = changes.count_outdated(resource.scopes)
        changes.announce(resource.scopes)
    return summed_up(action.consequences)


def _load(upload: Import, resource: TableResource) -> None:
    bulk.prefer_indexes()
    with closing(Spool(resource, lambda rows: resource.tick(0, rows))) as spool:
        for file in upload.files.all():
            with file.open() as content:
                try:
                    if not resource.read_file(file.name, content, file.pk):
                        spool.add(file.name, content, file.pk)
                except BadFile as problem:
                    resource.report.add("error", Source(file.name, file.pk), problem.line, str(problem))
        done = 0
        for batch in spool.batches():
            resource.import_data(batch, use_transactions=False)
            done += len(batch)
            resource.tick(done, spool.size)
        resource.finish()
        resource.warn_of_doubts()
    if resource.report.counts["new"] > 20_000:
        bulk.analyze(resource.model)
