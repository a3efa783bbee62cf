"""Named locks. They end with their holder, so a crash leaves none behind."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.db import Error, connection
from filelock import FileLock, Timeout

from bizden.db import is_postgres


def hold(name: str, numbers: Iterable[int] = (0,), *, shared: bool = False) -> None:
    """Waits for the locks and keeps them until the transaction ends.

    SQLite has one writer at a time, so its transaction already is every such lock.
    """
    if is_postgres():
        function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s, n) FROM unnest(%s::int[]) n", [_key(name), sorted(set(numbers))])


@contextmanager
def attempt(name: str, number: int = 0) -> Iterator[bool]:
    """Takes the lock if it is free, across transactions, and yields whether it did."""
    with (_advisory if is_postgres() else _on_file)(name, number) as taken:
        yield taken


@contextmanager
def signal(name: str) -> Iterator[None]:
    """Tells whoever is writing to SQLite something, which the database cannot do until that writer has finished."""
    if is_postgres():
        yield
        return
    with FileLock(_folder() / name):
        yield


def signalled(name: str) -> bool:
    if is_postgres() or not (path := _folder() / name).exists():
        return False
    try:
        with FileLock(path, blocking=False):
            return False
    except Timeout:
        return True


def _folder() -> Path:
    folder = Path(f"{connection.settings_dict['NAME']}-locks")
    folder.mkdir(exist_ok=True)
    return folder


def _key(name: str) -> int:
    return zlib.crc32(name.encode()) >> 1


@contextmanager
def _advisory(name: str, number: int) -> Iterator[bool]:
    key = [_key(name), number % 2**31]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", key)
        taken = cursor.fetchone()[0]
    try:
        yield taken
    finally:
        if taken:
            # A broken connection has released the lock by itself.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", key)


@contextmanager
def _on_file(name: str, number: int) -> Iterator[bool]:
    # Numbers share files, to keep the folder small. A clash only makes one wait for the other.
    lock = FileLock(_folder() / f"{name}-{number % 64}")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        yield False
        return
    try:
        yield True
    finally:
        lock.release()
