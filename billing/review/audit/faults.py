"""What a check is, and what it reports."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.formats import date_format

from bizden import formatting
from bizden.money import plain


class Fault:
    """One thing that is wrong, as a sentence, with the page on which it is put right.

    `message` is a lazy translation with placeholders for `facts`. A `Decimal` is printed as yen, and the fact `month`
    as a month. An acceptance holds for as long as the facts stay the same.
    """

    def __init__(self, message: Any, url: str, *, customer_id: int | None = None, point: str = "", **facts: Any):
        self.message, self.url, self.customer_id, self.point, self.facts = message, url, customer_id, point, facts

    def __str__(self) -> str:
        return str(self.message) % {name: _shown(name, value) for name, value in self.facts.items()}

    def key(self, check: str) -> str:
        """Returns a fingerprint that depends on neither the language nor the wording."""
        facts = sorted((name, plain(one) if isinstance(one, Decimal) else str(one)) for name, one in self.facts.items())
        return hashlib.blake2b(repr((check, self.customer_id, self.point, facts)).encode(), digest_size=16).hexdigest()


def _shown(name: str, value: Any) -> Any:
    if isinstance(value, Decimal):
        return formatting.yen(value)
    if isinstance(value, date):
        return formatting.month(value) if name == "month" else date_format(value)
    return value


class Check(NamedTuple):
    name: str
    label: Any
    find: Callable[[Any], Iterable[Fault]]
    """Gets a `Batch` of customers, or one of `parts`. All of its queries see the database at one moment."""
    parts: Callable[[], Iterable[Any]] | None = None
    """Cuts a check that is not about customers into chunks, each a JSON value."""
    refresh: Callable[[Sequence[int]], None] | None = None
    """Works out again the copy that the check compares, given the customers of the findings."""


checks: list[Check] = []
