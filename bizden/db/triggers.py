"""Triggers that keep finished records as they are, whatever writes to the database.

They are made again after every `migrate`: SQLite drops a table's triggers when a migration rebuilds
the table, and a trigger has to know every column.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connection, transaction

from bizden.db import is_postgres


@dataclass(frozen=True)
class Freeze:
    """Declared on a model as `freeze`. The conditions are SQL over OLD and NEW."""

    message: str
    when: str
    """Which rows are frozen."""
    moves: str = "FALSE"
    """The updates that a frozen row still allows..."""
    may_change: tuple[str, ...] = ()
    """...and the only columns that they may touch."""
    clashes: tuple[str, ...] = ()
    """The table's unique keys besides the id, over which SQLite's REPLACE would silently delete OLD."""


def install(**kwargs: Any) -> None:
    tables = connection.introspection.table_names()
    with transaction.atomic(), connection.cursor() as cursor:
        for model in apps.get_models():
            table, freeze = model._meta.db_table, vars(model).get("freeze")
            if freeze and table in tables:
                columns = [column.name for column in connection.introspection.get_table_description(cursor, table)]
                kept = [f'"{column}"' for column in columns if column not in freeze.may_change]
                for statement in (_postgres if is_postgres() else _sqlite)(table, kept, freeze):
                    cursor.execute(statement)


def _postgres(table: str, kept: list[str], freeze: Freeze) -> Iterator[str]:
    same = " AND ".join(f"NEW.{column} IS NOT DISTINCT FROM OLD.{column}" for column in kept)
    yield f"""
        CREATE OR REPLACE FUNCTION {table}_frozen() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            IF TG_OP = 'TRUNCATE' THEN
                IF NOT EXISTS (SELECT 1 FROM {table} frozen WHERE {freeze.when.replace("OLD.", "frozen.")}) THEN
                    RETURN NULL;
                END IF;
            ELSIF TG_OP = 'UPDATE' THEN
                IF ({freeze.moves}) AND {same} THEN RETURN NEW; END IF;
            END IF;
            RAISE EXCEPTION '{freeze.message}' USING ERRCODE = 'integrity_constraint_violation';
        END $$"""
    yield f"""
        CREATE OR REPLACE TRIGGER frozen_row BEFORE UPDATE OR DELETE ON {table}
        FOR EACH ROW WHEN ({freeze.when}) EXECUTE FUNCTION {table}_frozen()"""
    yield f"CREATE OR REPLACE TRIGGER frozen_table BEFORE TRUNCATE ON {table} EXECUTE FUNCTION {table}_frozen()"


def _sqlite(table: str, kept: list[str], freeze: Freeze) -> Iterator[str]:
    same = " AND ".join(f"NEW.{column} IS OLD.{column}" for column in kept)

    def displaces(other: str) -> str:
        found = (f"{key} AND {freeze.when}".replace("OLD.", "frozen.") for key in ("OLD.id = NEW.id", *freeze.clashes))
        return " OR ".join(f"EXISTS (SELECT 1 FROM {table} frozen WHERE {where} AND {other})" for where in found)

    conditions = {
        "delete": freeze.when,
        "insert": displaces("TRUE"),
        "update": f"(({freeze.when}) AND NOT (({freeze.moves}) AND {same})) OR {displaces('frozen.id <> OLD.id')}",
    }
    for event, condition in conditions.items():
        yield f"DROP TRIGGER IF EXISTS {table}_frozen_{event}"
        yield f"""
            CREATE TRIGGER {table}_frozen_{event} BEFORE {event} ON {table} WHEN {condition}
            BEGIN SELECT RAISE(ABORT, '{freeze.message}'); END"""
