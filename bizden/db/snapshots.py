"""Reads the database as it was at one moment, without holding up any writer."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from bizden.db import is_postgres


@contextmanager
def snapshot() -> Iterator[None]:
    """Lets no query of its body see what others commit meanwhile. The body must not write.

    Inside a transaction it does nothing, as that transaction has already chosen what it sees.
    """
    if connection.in_atomic_block:
        yield
    elif is_postgres():
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take the lock of SQLite's one writer.
            try:
                yield
            finally:
                connection.connection.rollback()
