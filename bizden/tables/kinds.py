"""The kinds of file that the apps import and export."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from bizden.errors import Refused
from bizden.tables.cells import Table
from bizden.tables.resources import TableResource


@dataclass(frozen=True)
class Export:
    table: Callable[[Any], Any]
    """Gives a `Table`, or the bytes of a file in another's format, in pieces."""
    select: Callable[..., Any]
    """Gives what `table` takes. It is passed the revision's code if `per_revision` is set."""
    month_field: str = ""
    per_revision: bool = False
    options: tuple[str, ...] = ()
    """Which of `month`, `on` and `format` it takes. Those that the user gives go to `select` as keywords."""

    def chosen(self, *, month: date | None = None, revision: str = "", **options: object) -> Any:
        if self.per_revision != bool(revision):
            raise Refused(_("--revision is needed for consents, and only for them."))
        if "month" in self.options:
            month, options = None, options | {"month": month}
        elif month and not self.month_field:
            raise Refused(_("This kind of file cannot be limited to a month."))
        given = {name: value for name, value in options.items() if value}
        if unknown := given.keys() - set(self.options):
            raise Refused(_("This kind of file does not take --%(option)s.") % {"option": min(unknown)})
        rows = self.select(*([revision] if self.per_revision else []), **given)
        return self.table(rows.filter(**{self.month_field: month}) if month else rows)


imports: dict[str, type[TableResource]] = {}
exports: dict[str, Export] = {}
japanese_headers: dict[str, str] = {}
"""For exports from the screens. An import kind's own columns take precedence."""


def register(resource: type[TableResource], *, exported: bool = True) -> None:
    def table(queryset: QuerySet) -> Table:
        return resource().table(queryset)

    imports[resource.kind] = resource
    if exported:
        exports[resource.kind] = Export(table, lambda: resource().get_queryset(), resource.month_field)


def in_japanese(kind: str, table: Table) -> Table:
    own = {column.name: column.aliases[0] for column in imports[kind].columns} if kind in imports else {}
    return Table([(japanese_headers | own).get(header, header) for header in table.headers], table.rows)
