"""Writes many rows at once: COPY on PostgreSQL, executemany on SQLite. No `save()` and no signals."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from operator import attrgetter
from typing import Any, TypeVar

import orjson
from django.db import connection, models
from django.db.models.base import ModelState
from django.utils import timezone

from bizden.db import is_postgres

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)
Model = type[models.Model]
Values = Sequence[Any]


@dataclass(slots=True)
class Encoded:
    """For a JSON column: what `to_json` has already written."""

    text: str


def batched(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def blanks(model: type[M], **values: Any) -> Callable[[], M]:
    """Makes new instances many times faster than the class does. Their defaults are shared, so none may be mutable."""
    defaults = vars(model(**values))

    def blank() -> M:
        instance = model.__new__(model)
        instance.__dict__ = defaults | {"_state": ModelState()}
        return instance

    return blank


def to_json(value: object) -> str:
    """Decimals become strings, so that they come back exact."""
    return orjson.dumps(value, default=str).decode()


def as_stored(value: object) -> Any:
    """What a JSON column gives back for this value."""
    return orjson.loads(to_json(value))


def insert_rows(model: Model, names: Sequence[str], rows: Iterable[Values]) -> None:
    columns, rows = _prepare(model, names, rows)
    target = f'"{model._meta.db_table}" ({", ".join(columns)})'
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if not is_postgres():
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", list(rows))
            return
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


def update_rows(model: Model, names: Sequence[str], rows: Iterable[Values]) -> None:
    """Each row holds the values for `names` and then the id."""
    columns, rows = _prepare(model, names, rows)
    assignments = ", ".join(f"{column} = %s" for column in columns)
    with connection.cursor() as cursor:
        cursor.executemany(f'UPDATE "{model._meta.db_table}" SET {assignments} WHERE id = %s', list(rows))


def delete_rows(model: Model, ids: Sequence[int]) -> None:
    """Deletes by id without loading the rows or following relations."""
    with connection.cursor() as cursor:
        for batch in batched(ids, 5000):
            cursor.execute(
                f'DELETE FROM "{model._meta.db_table}" WHERE id IN ({", ".join(["%s"] * len(batch))})', batch
            )


def reserve_ids(model: Model, count: int) -> Sequence[int]:
    """Ids for rows that this transaction is about to insert."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if is_postgres():
            cursor.execute("SELECT pg_get_serial_sequence(%s, 'id')", [table])
            cursor.execute("SELECT nextval(%s) FROM generate_series(1, %s)", [cursor.fetchone()[0], count])
            return [row[0] for row in cursor.fetchall()]
        cursor.execute("SELECT coalesce(max(seq), 0) + 1 FROM sqlite_sequence WHERE name = %s", [table])
        first = cursor.fetchone()[0]
        return range(first, first + count)


def insert_all(instances: Sequence[models.Model], *, user_id: int | None = None, reason: str = "") -> None:
    """Inserts instances of one model, gives them their ids, and adds to their history if they keep one."""
    if not instances:
        return
    model = type(instances[0])
    for instance, pk in zip(instances, reserve_ids(model, len(instances)), strict=True):
        instance.pk = pk
    names = [field.attname for field in model._meta.concrete_fields]
    insert_rows(model, names, map(attrgetter(*names), instances))
    _add_history(instances, "+", user_id, reason)


def update_all(instances: Sequence[models.Model], *, user_id: int | None = None, reason: str = "") -> None:
    if not instances:
        return
    model = type(instances[0])
    names = [field.attname for field in model._meta.concrete_fields if not field.primary_key]
    update_rows(model, names, map(attrgetter(*names, "pk"), instances))
    _add_history(instances, "~", user_id, reason)


def prefer_indexes() -> None:
    """For the rest of the transaction. A table that grows fast outruns the planner's statistics."""
    if is_postgres():
        with connection.cursor() as cursor:
            # At the default cost, a spinning disk's, it reads 100,000 contracts by index to join 2,000 of them.
            cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL random_page_cost = 1.1")


def prefer_lookups() -> None:
    """As `prefer_indexes`, and joins row by row. Otherwise each chunk of a job may read the whole of a joined table."""
    prefer_indexes()
    if is_postgres():
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL enable_mergejoin = off; SET LOCAL enable_hashjoin = off")


def analyze(model: Model, *names: str) -> None:
    """Refreshes the planner's statistics after a large write: of these fields, or of all that a query can go by."""
    if is_postgres():
        searched = (field for field in model._meta.concrete_fields if not isinstance(field, models.JSONField))
        columns = ", ".join(f'"{field.column}"' for field in searched if field.name in names or not names)
        with connection.cursor() as cursor:
            cursor.execute(f'ANALYZE (SKIP_LOCKED) "{model._meta.db_table}" ({columns})')


def _add_history(instances: Sequence[models.Model], change: str, user_id: int | None, reason: str) -> None:
    if (history := getattr(type(instances[0]), "history", None)) is None:
        return
    names = [field.attname for field in history.model.tracked_fields]
    values, stamp = attrgetter(*names), (timezone.now(), change, user_id, reason[:100])
    names += ["history_date", "history_type", "history_user_id", "history_change_reason"]
    insert_rows(history.model, names, (values(instance) + stamp for instance in instances))


def _prepare(model: Model, names: Sequence[str], rows: Iterable[Values]) -> tuple[list[str], Iterable[Values]]:
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in names]
    adapters = [(index, adapter) for index, field in enumerate(fields) if (adapter := _adapter(field))]

    def adapt(row: Values) -> Values:
        values = list(row)
        for index, adapter in adapters:
            if values[index] is not None:
                values[index] = adapter(values[index])
        return values

    return [f'"{field.column}"' for field in fields], map(adapt, rows) if adapters else rows


def _column_json(value: object) -> str:
    return value.text if isinstance(value, Encoded) else to_json(value)


_date_text = lru_cache(4096)(str)
"""Rows share a few dates, and writing one takes longer than looking it up."""


def _adapter(field: models.Field) -> Callable[[Any], Any] | None:
    if isinstance(field, models.JSONField):
        return _column_json
    if isinstance(field, models.DateTimeField) and not is_postgres():
        return connection.ops.adapt_datetimefield_value
    return _date_text if isinstance(field, models.DateField) else None
