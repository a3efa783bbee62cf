"""What each PostgreSQL session is set to. They are set after connecting, as PgBouncer refuses startup options."""

from django.db.backends.base.base import BaseDatabaseWrapper

SETTINGS = {
    # Compiling a query with a long list of keys costs more than running it.
    "jit": "off",
    # An invoice's lines are compressed, and the default method takes a fifth of the server's time in a bill run.
    "default_toast_compression": "lz4",
    # A session holds its locks until the server knows that it is dead, which Linux by default takes two hours to ask.
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
    "tcp_user_timeout": "120000",
}


def prepare(connection: BaseDatabaseWrapper, **kwargs: object) -> None:
    """Leaves alone what an administrator has set for this connection, user or database, and what the server lacks."""
    if connection.vendor == "postgresql":
        connection.connection.execute(
            "SELECT set_config(name, wanted, false) FROM unnest(%s::text[], %s::text[]) AS ours (name, wanted) "
            "JOIN pg_settings USING (name) WHERE source NOT IN ('client', 'user', 'database', 'database user') "
            "AND (vartype <> 'enum' OR wanted = ANY(enumvals))",
            [list(SETTINGS), list(SETTINGS.values())],
        )
