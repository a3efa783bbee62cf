"""The django-import-export resource that every kind of file builds on.

The library's own loop saves row by row, lets the last of two rows win, and loses line numbers in bulk
mode. This one takes a batch at a time: clean, drop repeats, compare with what is stored, write in bulk.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from operator import attrgetter
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _
from import_export.resources import ModelResource

from bizden import actions
from bizden.changes import Scope
from bizden.db import bulk
from bizden.tables.cells import Table
from bizden.tables.columns import Column
from bizden.tables.report import SAMPLE, Report, Row

NAMED_WARNINGS = 5000
"""Every error names its customer. Warnings do up to this many, as nobody reads more and the names take time."""
Key = tuple[Any, ...]
Changes = dict[str, tuple[Any, Any]]


def _value(row: Row, column: Column) -> Any:
    """Whether or not the row has been cleaned yet. None if the cell is wrong or absent."""
    if column.name in row.values:
        return row.values[column.name]
    with suppress(ValueError):
        return column.read(row.typed(column.name))


class TableResource(ModelResource):
    kind: str
    title: Any
    columns: Sequence[Column]
    key: tuple[str, ...]
    """The columns that say which stored row a file's row is."""
    family: str
    """A required column. Rows that agree in it come in the same batch."""
    month_field = ""
    """What `export_file --month` filters on."""
    order = 5
    """Its place among the kinds that a clerk chooses from."""
    import_only: tuple[str, ...] = ()
    across: tuple[str, ...] = ()
    """Two columns that may come as a grid: the first one's values as headers, and the second one's under them."""
    books = actions.CONTRACTS
    """The books in which the import's consequences are looked for."""
    also_writes: tuple[type[models.Model], ...] = ()
    """The other models whose values the file gives."""
    confidential = False
    """If set, only those who may change this kind see its files, previews and lists of problems."""
    help: Any = ""
    """A sentence for the upload page."""
    counts: Mapping[str, Any] = {}
    """Labels for what this kind adds to `report.counts`, to be shown beside the usual figures."""
    options: Mapping[str, Any] = {}
    """Labels of what may be given beside the files, as a flag or a field. The answers are in `given`."""

    def __init__(self, *, user_id: int | None = None, reason: str = "") -> None:
        super().__init__()
        self.columns = deepcopy(self.columns)  # They remember what they have looked up.
        self.fields = {column.name: column for column in self.columns}
        self.model = self._meta.model
        self.report = Report()
        self.scopes: list[Scope] = []
        self.history: dict[str, Any] = {"user_id": user_id, "reason": reason}
        self.given = dict.fromkeys(self.options, "")
        self.tick: Callable[[int, int], None] = lambda done, total: None
        """Reports progress, and is where a stopped import ends."""
        self._batch: list[Row] = []
        self._owned = [column for column in self.columns if column.owners]
        self._owners: dict[Any, str] = {}
        self._written: list[tuple[Any, Row]] = []

    @classmethod
    def permission(cls, action: str) -> str:
        options = cls._meta.model._meta
        return f"{options.app_label}.{action}_{options.model_name}"

    @classmethod
    def permission_to_read_files(cls) -> str:
        return cls.permission("change" if cls.confidential else "view")

    def missing(self, found: Collection[str]) -> list[str]:
        return [f"{c.name} ({c.aliases[0]})" for c in self.columns if c.required and c.name not in found]

    # Importing

    def read_file(self, name: str, content: IO[bytes], file_id: int) -> bool:
        """Takes a file that is no table, such as a bank's. False leaves it to the table reader. May raise BadFile."""
        return False

    def import_data_inner(self, dataset: list[Row], *args: Any, **kwargs: Any) -> Any:
        self._batch, self._owners = dataset, {}
        self.store(self._distinct(row for row in dataset if self._clean(row)))
        return self.get_result_class()()

    def tidy(self, row: Row) -> None:
        """Completes and checks a row's values before it is compared with others."""

    def stored(self, rows: list[Row]) -> Iterable[Any]:
        """At least the stored rows that these could update."""
        return self.get_queryset()

    def check(self, instance: Any, row: Row) -> None:
        """Reports what is wrong with the instance as the row leaves it."""
        try:
            instance.clean()
        except ValidationError as invalid:
            for name, messages in invalid.update_error_dict({}).items():
                self.error(row, name, " ".join(ValidationError(messages).messages))

    def store(self, rows: list[Row]) -> None:
        getters = [attrgetter(self.fields[name].attribute) for name in self.key]
        stored = {tuple(get(instance) for get in getters): instance for instance in self.stored(rows)}
        new, changed = list[Any](), list[Any]()
        for row in rows:
            instance = stored.get(self.key_of(row)) or self.model()
            before = instance.scopes() if instance.pk else []
            changes = self.assign(instance, row, row.values)
            errors = self.report.counts["error"]
            self.check(instance, row)
            if errors == self.report.counts["error"] and self.tally(row, changes, new=not instance.pk):
                (changed if instance.pk else new).append(instance)
                self.doubt_later(instance, row)
                self.scopes += before + [scope for scope in instance.scopes() if scope not in before]
        actions.widen(self.subject_of(changed + new))
        bulk.update_all(changed, **self.history)
        bulk.insert_all(new, **self.history)

    def subject_of(self, instances: list[Any]) -> actions.Subject:
        """Returns whom these rows concern. `store` is about to write them."""
        return actions.Subject()

    def finish(self) -> None:
        """Runs after the last batch, for checks and sums that need all rows."""

    def doubt_later(self, instance: Any, row: Row) -> None:
        """Keeps a new or changed row for `warn_of_doubts`, if its model has `doubts()`."""
        if hasattr(instance, "doubts"):
            self._written.append((instance, row))

    def warn_of_doubts(self) -> None:
        """Runs last, because a doubt compares a row with its neighbours, which may be in the same file."""
        columns = {column.attribute.removesuffix("_id"): column.name for column in self.columns}
        for instance, row in self._written:
            for field, message in instance.doubts().items():
                self.warn(row, columns.get(field, field), message)

    def key_of(self, row: Row) -> Key:
        return tuple(map(row.values.get, self.key))

    def assign(self, instance: Any, row: Row, names: Iterable[str]) -> Changes:
        """Sets those of the named columns that the file has. Returns each changed one's old and new value."""
        changes = {}
        for name in names:
            if name in row.values:
                attribute = self.fields[name].attribute.rpartition(".")[2]
                if (old := getattr(instance, attribute, None)) != (value := row.values[name]):
                    changes[name] = old, value
                    setattr(instance, attribute, value)
        return changes

    def tally(self, row: Row, changes: Changes, *, new: bool) -> bool:
        """Counts the row. Returns whether there is anything to write."""
        outcome = "new" if new else "changed" if changes else "unchanged"
        self.report.counts[outcome] += 1
        if outcome != "unchanged" and self.wants_sample(outcome):
            self.report.samples[outcome].append(
                {
                    "place": row.place(),
                    "key": " ".join(self.shown(name, row.values.get(name), row) for name in self.key),
                    "changes": [
                        (self.fields[name].label, self.shown(name, old, row), self.shown(name, value, row))
                        for name, (old, value) in changes.items()
                        if name not in self.key
                    ],
                }
            )
        return outcome != "unchanged"

    def wants_sample(self, outcome: str) -> bool:
        return len(self.report.samples[outcome]) < SAMPLE

    def error(self, row: Row, name: str, message: Any, level: str = "error") -> None:
        header = row.source.layout.found.get(name, (0, name))[1]
        column = "" if name not in self.fields else name if header == name else f"{header} [{name}]"
        subject = "" if name == "supply_point" else str(row.values.get("supply_point") or row.typed("supply_point"))
        if name != "customer_name" and (level == "error" or self.report.counts[level] < NAMED_WARNINGS):
            subject = f"{subject} {self._customer_name(row)}".strip()
        self.report.add(level, row.source, row.line, message, column=column, value=row.typed(name), subject=subject)

    def warn(self, row: Row, name: str, message: Any) -> None:
        self.error(row, name, message, "warning")

    def _customer_name(self, row: Row) -> str:
        """As the row gives it, or else as stored. Names are looked up for a whole batch, at its first finding."""
        if typed := row.typed("customer_name"):
            return " ".join(typed[:120].split())
        for column in self._owned:
            if column.owners and (own := _value(row, column)):
                if own not in self._owners:
                    keys = {own, *filter(None, (_value(other, column) for other in self._batch))}
                    self._owners |= dict.fromkeys(keys, "") | dict(column.owners(keys))
                    self._batch = []
                return self._owners[own]
        return ""

    def shown(self, name: str, value: Any, row: Row) -> str:
        """A value of this row, old or new, as the preview gives it."""
        return self.fields[name].widget.shown(value)

    def _clean(self, row: Row) -> bool:
        errors = self.report.counts["error"]
        for name, (position, _header) in row.source.layout.found.items():
            if name in row.values:
                continue
            column = self.fields[name]
            try:
                row.values[name] = value = column.read(row.cells[position])
            except ValueError as error:
                self.error(row, name, str(error))
            else:
                if column.widget.caution and value and (message := column.widget.caution(value)):
                    self.warn(row, name, message)
        if errors == self.report.counts["error"]:
            self.tidy(row)
        return errors == self.report.counts["error"]

    def _distinct(self, rows: Iterable[Row]) -> list[Row]:
        seen: dict[Key, Row] = {}
        for row in rows:
            first = seen.setdefault(self.key_of(row), row)
            if first is row:
                continue
            if differing := [name for name, value in row.values.items() if first.values.get(name, value) != value]:
                message = _("%(place)s has the same key with another value: “%(value)s”.")
                self.error(row, differing[0], message % {"place": first.place(), "value": first.typed(differing[0])})
            else:
                first.values |= row.values
                self.report.counts["repeated"] += 1
        return list(seen.values())

    # Exporting

    def table(self, queryset: models.QuerySet) -> Table:
        """The rows in a form that imports again unchanged."""
        columns = [column for column in self.columns if column.name not in self.import_only]
        rows = queryset.values_list(*(column.attribute.replace(".", "__") for column in columns)).iterator(2000)
        rendered = ([column.widget.render(value) for column, value in zip(columns, row, strict=True)] for row in rows)
        return Table([column.name for column in columns], rendered)

    def template(self) -> Table:
        """Headers alone: an example row left in by mistake would be imported."""
        return Table([column.label for column in self.columns if column.name not in self.import_only], [])
