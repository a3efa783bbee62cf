"""Lets a fixture do its work once in a process. Later tests get the rows that it added."""

from django.db import connection
from django.utils import timezone

_added = {}


def once(name, fill):
    """`fill` may only add rows. They are replayed where the day and the size of every table are the same."""
    tables = [table for table in connection.introspection.table_names() if not table.startswith(("auth", "django"))]
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f'(SELECT count(*) FROM "{table}")' for table in tables))
        key = name, timezone.localdate(), cursor.fetchone()
        if key in _added:
            for table, rows in _added[key].items():
                cursor.executemany(f'INSERT INTO "{table}" VALUES ({", ".join(["%s"] * len(rows[0]))})', rows)
            return
        before = {table: _rows(cursor, table) for table in tables}
        fill()
        after = {table: _rows(cursor, table) for table in tables}
    assert all(row in after[table] for table in tables for row in before[table]), f"{name} changed a row"
    new = {table: [row for row in after[table] if row not in before[table]] for table in tables}
    _added[key] = {table: rows for table, rows in new.items() if rows}


def _rows(cursor, table):
    cursor.execute(f'SELECT * FROM "{table}"')
    return cursor.fetchall()
