"""Puts back exactly what an action recorded. The undo is an action too, with consequences and a record of its own."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from django.db import IntegrityError, models, transaction
from django.db.models import ProtectedError
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from bizden.actions import wording
from bizden.actions.consequences import Consequence
from bizden.actions.rows import BOOKS, Change, Row, Subject, Tracked
from bizden.actions.runner import Action, doing
from bizden.errors import Refused
from bizden.models import ActionCustomer, ActionRecord
from bizden.staff import Staff

MISTAKE = "お手続きの内容に誤りがあったため"
"""What a cancelling document prints where staff have given no other reason."""

before_restoring: list[Callable[[Sequence[Change], Sequence[Change]], None]] = []
"""Each is given the recorded changes and the later ones on the same subject, and may raise `Refused`."""

after_restoring: list[Callable[[Action], None]] = []
"""Each fits the rows that came later to the restored ones, and raises `Refused` if that cannot be done."""

_LOST = _("%(row)s: %(field)s has since been changed to “%(value)s”. That change is lost.")
_LATER = _("“%(title)s” came later, on %(day)s, and stays. Check that it is still right. (It recorded: %(what)s)")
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
        lost = {(table, change.pk): list(_built_on(table, change)) for table, change in steps}
        later = list(_later(record, action.subject))
        for hook in before_restoring:
            hook(recorded, [change for _record, changes in later for change in changes])
        try:
            with transaction.atomic():
                stayed = _put_back(steps, action)
                transaction.get_connection().check_constraints([table.model._meta.db_table for table, _one in steps])
        except IntegrityError as clash:
            message = _("The earlier values no longer fit what has been entered since. Undo the later actions first.")
            raise Refused(message) from clash
        if len(stayed) == len(steps):
            raise Refused(_("What this action added is in use by now, so it cannot be taken away."))
        action.consequences += (found for row, own in lost.items() if row not in stayed for found in own)
        for other, changes in later:
            said = (one for change in changes for one in wording.described(books.table(change.table), change))
            day, name = timezone.localdate(other.done_at), lazy(str, str)(other)
            action.consequences.append(Consequence(_LATER, title=name, day=day, what=next(said, "")))


def _later(record: ActionRecord, subject: Subject) -> Iterator[tuple[ActionRecord, list[Change]]]:
    """Yields the actions that have changed the subject's rows since, and that have not been undone, with those rows.

    Any of them may rest on the action that is being undone in a way that no column shows.
    """
    concerned = ActionCustomer.objects.filter(customer_id__among=subject.customers, record__gt=record.pk)
    records = ActionRecord.objects.filter(pk__in=concerned.values("record"), books=record.books).order_by("pk")
    standing: dict[int, ActionRecord] = {}
    for other in records:
        if standing.pop(other.undoes_id or 0, None) is None:
            standing[other.pk] = other
    for other in standing.values():
        changes = (Change(*change) for change in other.rows)
        telling = (change for change in changes if change.before or not BOOKS[other.books].table(change.table).is_root)
        if own := [change for change in telling if subject.has(change.before or change.after or {})]:
            yield other, own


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


def _put_back(steps: list[tuple[Tracked, Change]], action: Action) -> set[tuple[Tracked, int]]:
    """Returns the added rows that stay in use, because others have come to refer to them."""
    added = [(table, change.pk) for table, change in reversed(steps) if change.before is None]
    for table, pk in added:
        if row := _stored(table, pk):
            table.retire(row, action) if table.retire else _delete_if_free(table, row)
    for table, change in steps:
        row = _stored(table, change.pk) if change.after else table.model(pk=change.pk)
        if change.before and row:
            _restore(table, row, change.before, change.columns(table), action)
    for hook in after_restoring:
        hook(action)
    for table, pk in added:
        if not hasattr(table.model, "freeze") and (row := _stored(table, pk)):
            _delete_if_free(table, row)
    return {(table, pk) for table, pk in added if table.is_root and _stored(table, pk)}


def _restore(table: Tracked, row: Any, recorded: Row, columns: list[str], action: Action) -> None:
    for column in columns:
        setattr(row, column, row._meta.get_field(column).to_python(recorded[column]))
    table.store(row, recorded, action) if table.store else row.save()
    now = table.as_row(table.read(pk=row.pk).get(row.pk)) if table.is_personal else None
    if now and now["owner"] != recorded["owner"]:
        message = _("%(row)s: the contract has gone to another customer since. Undo that first.")
        raise Refused(message % {"row": table.name(recorded)})


def _stored(table: Tracked, pk: int) -> models.Model | None:
    return table.model._base_manager.filter(pk=pk).first()


def _delete_if_free(table: Tracked, row: models.Model) -> None:
    """Leaves a row that documents refer to, and a customer or a plan that anything at all refers to."""
    links = (link for link in row._meta.related_objects if table.is_root)
    if not any(link.related_model._base_manager.filter(**{link.field.name: row}).exists() for link in links):
        with suppress(ProtectedError):
            row.delete()
