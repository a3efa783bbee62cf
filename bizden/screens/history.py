"""Who changed what, from django-simple-history's records."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple


class Edit(NamedTuple):
    record: Any
    changes: list[tuple[Any, Any, Any]]
    """Label, old value and new value."""


def entries(instance: Any, describe: Callable[[Any], Iterable[tuple[Any, Any]]], limit: int = 30) -> list[Edit]:
    """Newest first. `describe` gives the labels and values of one state of the instance."""
    records = list(instance.history.select_related("history_user")[: limit + 1])
    states = [dict(describe(record.instance)) for record in records]
    found = [
        Edit(
            record, [(label, old.get(label), new.get(label)) for label in old | new if old.get(label) != new.get(label)]
        )
        for record, (new, old) in zip(records, pairwise(states), strict=False)
    ]
    return found + [Edit(record, []) for record in records[-1:] if record.history_type == "+"]
