"""Puts changed rows into a clerk's words."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from django.db import models
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from bizden import formatting
from bizden.actions.consequences import Consequence
from bizden.actions.rows import Change, Row, Tracked

_EDITED = _("%(row)s: %(field)s changes from “%(old)s” to “%(new)s”.")
_ADDED = _("%(row)s is added. %(values)s")
_REMOVED = _("%(row)s is removed. %(values)s")


def named(message: Any, **derived: Callable[[Row], Any]) -> Callable[[Row], Any]:
    """Returns a `Tracked.name` that fills the lazy message with the row's values, and with those derived from them."""

    def name(row: Row) -> str:
        return str(message) % (row | {key: derive(row) for key, derive in derived.items()})

    return lazy(name, str)


def described(table: Tracked, change: Change, *, but: Iterable[str] = ()) -> Iterator[Consequence]:
    """Yields a sentence for an added or removed row, or one for each edited column that is not among `but`."""
    columns = mentioned(table, change.columns(table))
    if table.is_hidden and table.is_hidden(change.before or change.after or {}):
        return
    if change.before and change.after:
        name = table.name(change.before)
        for column in (column for column in columns if column not in but):
            if switch := table.switches.get(column):
                yield Consequence(switch[not change.after[column]], row=name)
                continue
            old, new = (value_of(table, column, row) for row in (change.before, change.after))
            label = label_of(table, column)
            yield Consequence(_EDITED, kind=f"{table.label}.{column}", row=name, field=label, old=old, new=new)
    elif row := change.before or change.after:
        values = lazy(_listed, str)(table, columns, row)
        yield Consequence(_ADDED if change.after else _REMOVED, kind=table.label, row=table.name(row), values=values)


def mentioned(table: Tracked, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if table.shown.get(column, True)]


def label_of(table: Tracked, column: str) -> Any:
    return _field(table, column).verbose_name


def value_of(table: Tracked, column: str, row: Row) -> Any:
    """Returns the value as lazy text."""
    return lazy(_shown, str)(table, column, row)


def _listed(table: Tracked, columns: list[str], row: Row) -> str:
    given = (column for column in columns if row[column] not in (None, "") and row[column] is not False)
    return " / ".join(f"{label_of(table, column)}: {_shown(table, column, row)}" for column in given)


def _field(table: Tracked, column: str) -> Any:
    return table.model._meta.get_field(column)


def _shown(table: Tracked, column: str, row: Row) -> str:
    field, value = _field(table, column), row[column]
    if own_way := table.shown.get(column):
        return str(own_way(row))
    if value in (None, ""):
        return str(_("none"))
    if field.is_relation:
        return str(field.related_model._base_manager.filter(pk=value).first() or formatting.NOTHING)
    if field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if isinstance(field, models.BooleanField):
        return str(_("Yes") if value else _("No"))
    if getattr(field, "is_month", False):
        return formatting.month(value)
    return formatting.plain(value) if isinstance(field, models.DecimalField | models.IntegerField) else str(value)
