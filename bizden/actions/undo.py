"""Puts back exactly what an action recorded. The undo is an action too, with consequences and a record of its own."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from django.db import IntegrityError, models, transaction
from django.db.models import ProtectedError
from django.utils.functional import lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from bizden.actions import wording
from bizden.actions.consequences import Consequence
from bizden.actions.rows import BOOKS, Change, Subject, Tracked
from bizden.actions.runner import Action, doing
from bizden.errors import Refused
from bizden.models import ActionRecord
from bizden.staff import Staff

after_restoring: list[Callable[[Action], None]] = []
"""Each fits the rows that came later to the restored ones, and raises `Refused` if that cannot be done."""

_LOST = _("%(row)s: %(field)s has since been changed to “%(value)s”. That change is lost.")
_GONE = _("%(row)s has since been removed, and stays removed.")


def undo(record: ActionRecord, *, reason: str = "", user: Staff | None = None) -> None:
    """Restores the recorded columns and no others. Issued documents are cancelled or corrected, never restored."""
    books, recorded = BOOKS[record.books], [Change(*change) for change in record.rows]
    owners = [row.get("owner") for change in recorded for row in (change.before, change.after) if row]
    subject = Subject.of(**record.subject) | Subject.of(customers=owners)
    title = format_lazy(_("Undo: {title}"), title=lazy(str, str)(record))
    options = {"books": books, "user": user, "reason": reason, "kind": record.kind, "undoes": record}
    with doing(title, record.permission, subject, **options) as action:
        if not ActionRecord.objects.get(pk=record.pk).can_be_undone:
            raise Refused(_("This action has been undone already, or cannot be undone."))
        steps = [(books.table(change.table), change) for change in recorded]
        for table, change in steps:
            action.widen(table.subject_now(change.pk))
            action.typed(table.model(pk=change.pk), *(change.columns(table) if change.before and change.after else ()))
            action.consequences += _built_on(table, change)
        try:
            with transaction.atomic():
                _put_back(steps, action)
                transaction.get_connection().check_constraints([table.model._meta.db_table for table, _one in steps])
        except IntegrityError as clash:
            message = _("The earlier values no longer fit what has been entered since. Undo the later actions first.")
            raise Refused(message) from clash


def _built_on(table: Tracked, change: Change) -> Iterator[Consequence]:
    """Yields what has been done to the row since the action, and would be lost."""
    if change.after is None:
        return
    if (now := table.as_row(table.read(pk=change.pk).get(change.pk))) is None:
        yield from [Consequence(_GONE, row=table.name(change.after))] if change.before else []
        return
    for column in wording.mentioned(table, change.columns(table)):
        if now[column] != change.after[column] and not (change.before and now[column] == change.before[column]):
            label, value = wording.label_of(table, column), wording.value_of(table, column, now)
            yield Consequence(_LOST, row=table.name(now), field=label, value=value)


def _put_back(steps: list[tuple[Tracked, Change]], action: Action) -> None:
    added = [(table, change.pk) for table, change in reversed(steps) if change.before is None]
    for table, pk in added:
        if row := _stored(table, pk):
            table.retire(row, action) if table.retire else _delete_if_free(row)
    for table, change in steps:
        row = _stored(table, change.pk) if change.after else table.model(pk=change.pk)
        if change.before and row:
            for column in change.columns(table):
                setattr(row, column, table.model._meta.get_field(column).to_python(change.before[column]))  # type: ignore[union-attr]
            table.store(row, action) if table.store else row.save()
    for hook in after_restoring:
        hook(action)
    for table, pk in added:
        if not hasattr(table.model, "freeze") and (row := _stored(table, pk)):
            _delete_if_free(row)


def _stored(table: Tracked, pk: int) -> models.Model | None:
    return table.model._base_manager.filter(pk=pk).first()


def _delete_if_free(row: models.Model) -> None:
    """Leaves a row that documents or other rows refer to."""
    with suppress(ProtectedError):
        row.delete()
