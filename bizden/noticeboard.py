"""Short-lived notes between processes, kept in Redis where there is one. Losing them loses no work."""

from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.cache import cache
from redis import RedisError


def post(key: str, value: object, *, seconds: int) -> None:
    with suppress(RedisError):
        cache.set(key, value, seconds)


def claim(key: str, *, seconds: int) -> bool:
    """True for the first who asks in that time."""
    with suppress(RedisError):
        return cache.add(key, True, seconds)
    return False


def read(key: str) -> Any:
    with suppress(RedisError):
        return cache.get(key)
    return None


def trouble() -> str:
    """Why Redis cannot be used, if it cannot: a refused password or certificate, say."""
    try:
        cache.get("worker")
    except RedisError as error:
        return str(error)
    return ""


def note_worker() -> None:
    post("worker", True, seconds=10)


def forget_worker() -> None:
    post("worker", False, seconds=1)


def workers_missing() -> bool:
    """Whether work is meant for Celery workers and none has been heard from lately."""
    return bool(settings.REDIS_URL) and not read("worker")
