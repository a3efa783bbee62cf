"""What the ORM leaves to the database engine: bulk writes, locks and triggers."""

from django.db import connection


def is_postgres() -> bool:
    return connection.vendor == "postgresql"
