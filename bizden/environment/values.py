"""Switches, numbers and lists. A value means what it says, or stops the program with a line that names the setting."""

import math
import os
import re
from collections.abc import Sequence

from django.core.exceptions import ImproperlyConfigured

_WORDS = dict.fromkeys(["yes", "y", "true", "on", "ok", "1"], True) | dict.fromkeys(
    ["no", "n", "false", "off", "0"], False
)
_HOST = re.compile(r"\*|\.?[a-z0-9_-]+(?:\.[a-z0-9_-]+)*|\[[0-9a-f:.]+\]")


def text(name: str) -> str:
    return os.environ.get(name, "").strip()


def switch(name: str, *, default: bool) -> bool:
    """An empty value is refused: switches guard things, and it could be meant either way."""
    return as_switch(name, text(name)) if name in os.environ else default


def as_switch(name: str, word: str) -> bool:
    if word.lower() not in _WORDS:
        raise ImproperlyConfigured(f"{name} must be yes or no")
    return _WORDS[word.lower()]


def choice(name: str, among: Sequence[str], *, default: str) -> str:
    if not (word := text(name).lower()):
        return default
    for option in among:
        if option.lower() == word:
            return option
    raise ImproperlyConfigured(f"{name} must be {', '.join(among[:-1])} or {among[-1]}")


def positive_number(name: str, *, default: float) -> float:
    number = _number(text(name)) if text(name) else default
    if not number > 0:
        raise ImproperlyConfigured(f"{name} must be a number above 0")
    return number


def pauses(name: str, *, default: list[float]) -> list[float]:
    """An empty value is no pauses."""
    numbers = [_number(item) for item in _items(name)] if name in os.environ else default
    if not all(number >= 0 for number in numbers):
        raise ImproperlyConfigured(f"{name} must be numbers of seconds, separated by commas")
    return numbers


def hosts(name: str) -> list[str]:
    found = [item.lower().removesuffix(".") for item in _items(name)]
    if not all(map(_HOST.fullmatch, found)):
        raise ImproperlyConfigured(f"{name} must be host names separated by commas, with no https://, port or path")
    return found


def _items(name: str) -> list[str]:
    return text(name).replace(",", " ").split()


def _number(typed: str) -> float:
    """NaN, which fails every comparison, for what is no finite number."""
    try:
        return number if math.isfinite(number := float(typed)) else math.nan
    except ValueError:
        return math.nan
