"""Which rows an action can change, and how they differ before and after it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from django.db import models

from bizden.db import bulk, locks

Row = dict[str, Any]
"""A row's columns by attribute name, and `owner`: the id of the customer whose row it is."""


@dataclass(frozen=True)
class Subject:
    """Whom an action is about. The runner watches every row that belongs to any of these."""

    customers: frozenset[int] = frozenset()
    points: frozenset[str] = frozenset()
    """Supply points, whoever holds them."""
    plans: frozenset[int] = frozenset()

    @classmethod
    def of(cls, **given: Iterable[Any]) -> "Subject":
        """Leaves out None, which is the id of a row that is not saved yet."""
        return cls(**{name: frozenset(filter(None, keys)) for name, keys in given.items()})

    def has(self, row: Row) -> bool:
        """Whether a recorded row is one of these customers' and, if it is at a supply point, at one of these."""
        point = row.get("point") or row.get("supply_point")
        return row.get("owner") in self.customers and (point is None or point in self.points)

    def __or__(self, other: "Subject") -> "Subject":
        return Subject(self.customers | other.customers, self.points | other.points, self.plans | other.plans)

    def __sub__(self, other: "Subject") -> "Subject":
        return Subject(self.customers - other.customers, self.points - other.points, self.plans - other.plans)

    def __len__(self) -> int:
        return max(len(self.customers), len(self.points), len(self.plans))


@dataclass(frozen=True, eq=False)
class Tracked:
    """How the runner reads, names and restores the rows of one model."""

    model: type[models.Model]
    by: tuple[str, str]
    """The attribute of `Subject` that picks the rows, and the lookup that it is matched with."""
    name: Callable[[Row], Any]
    """Names a row for a clerk."""
    owner: str = ""
    """The lookup of the customer's id."""
    context: Mapping[str, str] = field(default_factory=dict)
    """Further lookups that `name` needs. A change in them is no change of the row."""
    shown: Mapping[str, Callable[[Row], Any] | None] = field(default_factory=dict)
    """How a column's value is shown, where the usual way does not fit. A column with None is never mentioned."""
    switches: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)
    """By yes-or-no column: the sentences about a `row` for which it turns to yes, and to no."""
    unrecorded: tuple[str, ...] = ()
    """The bookkeeping columns, which are neither compared nor restored."""
    is_root: bool = False
    """Whether an action can add a row that its subject could not have named, such as a new customer."""
    is_hidden: Callable[[Row], bool] | None = None
    """Tells the rows that mean nothing to a clerk."""
    is_personal: bool = False
    """Whether the row holds what its customer agreed or asked for. An undo never gives such values to another."""
    store: Callable[[Any, Row, Any], None] | None = None
    """Saves a row that an undo has put back, where `save()` is not enough. It gets the recorded row too."""
    retire: Callable[[Any, Any], None] | None = None
    """Takes an added row out of use for an undo, because documents may keep the row from being deleted."""

    @cached_property
    def label(self) -> str:
        return self.model._meta.label

    @cached_property
    def columns(self) -> list[str]:
        fields = self.model._meta.concrete_fields
        return [one.attname for one in fields if one.name not in self.unrecorded and not one.primary_key]

    def read(self, **where: Any) -> dict[int, tuple[Any, ...]]:
        """Returns the rows by id, as tuples: nearly all of them are only compared, and never looked into."""
        found = self.model._base_manager.filter(**where).order_by()
        lookups = *self.columns, *self.context.values(), *filter(None, [self.owner])
        return {values[0]: values[1:] for values in found.values_list("pk", *lookups)}

    def of(self, subject: Subject) -> dict[int, tuple[Any, ...]]:
        keys = getattr(subject, self.by[0])
        return self.read(**{f"{self.by[1]}__among": keys}) if keys else {}

    def subject_now(self, pk: int) -> Subject:
        """Returns whom the row belongs to now. A later action may have moved it to another supply point."""
        found = self.model._base_manager.filter(pk=pk)
        return Subject.of(**{self.by[0]: found.values_list(self.by[1], flat=True)})

    def as_row(self, values: tuple[Any, ...] | None) -> Row | None:
        """Returns the values in the form in which a record stores them."""
        if values is None:
            return None
        return bulk.as_stored(dict(zip([*self.columns, *self.context, "owner"], values, strict=False)))


@dataclass(frozen=True, eq=False)
class Books:
    """Tables that are written under the same locks. While an action holds the locks, every difference is its own."""

    name: str
    lock_names: tuple[str, ...]
    tables: list[Tracked] = field(default_factory=list)
    """A table stands after the tables that it refers to."""

    def lock(self) -> None:
        for name in self.lock_names:
            locks.hold(name)

    def table(self, label: str) -> Tracked:
        return next(table for table in self.tables if table.label == label)


CONTRACTS = Books("contracts", ("imports", "inputs"))
MONEY = Books("money", ("accounts",))
BOOKS = {books.name: books for books in (CONTRACTS, MONEY)}


class Change(NamedTuple):
    """One row that an action added (`before` is None), removed (`after` is None) or edited."""

    table: str
    pk: int
    before: Row | None
    after: Row | None

    def columns(self, table: Tracked) -> list[str]:
        """Returns the columns that differ. For an added or a removed row, that is all of the recorded ones."""
        recorded = [name for name in table.columns if name in (self.before or self.after or ())]
        if self.before and self.after:
            return [name for name in recorded if self.before[name] != self.after[name]]
        return recorded


def changes(
    table: Tracked, before: Mapping[int, tuple[Any, ...]], after: Mapping[int, tuple[Any, ...]]
) -> Iterator[Change]:
    own = len(table.columns)
    for pk in sorted(before.keys() | after.keys()):
        old, new = before.get(pk), after.get(pk)
        if old is None or new is None or old[:own] != new[:own]:
            yield Change(table.label, pk, table.as_row(old), table.as_row(new))
