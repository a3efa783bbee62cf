"""Shows who changed what, from the records of django-simple-history."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, NamedTuple


class Edit(NamedTuple):
    record: Any
    changes: list[tuple[Any, Any, Any]]
    """Lists each change as a label, the old value and the new value."""


def entries(instance: Any, describe: Callable[[Any], Iterable[tuple[Any, Any]]], limit: int = 30) -> list[Edit]:
    """Returns the edits of the instance, newest first.

    `describe` takes one state of the instance, and returns its labels and values.
    """
    records = list(instance.history.select_related("history_user")[: limit + 1])
    states = [dict(describe(record.instance)) for record in records]
    found = [
        Edit(
            record, [(label, old.get(label), new.get(label)) for label in old | new if old.get(label) != new.get(label)]
        )
        for record, (new, old) in zip(records, pairwise(states), strict=False)
    ]
    return found + [Edit(record, []) for record in records[-1:] if record.history_type == "+"]
