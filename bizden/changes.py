"""How a lower app says that bills may be out of date, without knowing who listens."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypedDict

from django.db import models
from django.db.models.signals import post_delete, post_save, pre_save
from django.dispatch import Signal


class Scope(TypedDict, total=False):
    """The bills that fit all of the given keys. Months are `YYYY-MM`, both included."""

    first_month: str
    last_month: str
    area: str
    terms: int
    plan: int
    effective: str
    """Bills that a revision with this effective date can reach."""
    contracts: list[int]
    points: list[str]
    """Supply points, whoever holds them."""
    reads: list[int]
    particulars: bool
    """Set where only names and addresses changed, so that drafts need refreshing but no amount can differ."""


inputs_changed = Signal()
outdated_asked = Signal()
issued_asked = Signal()
_gathered: ContextVar[list[Scope] | None] = ContextVar("gathered", default=None)


def announce(scopes: Sequence[Scope]) -> None:
    """Call inside the transaction that makes the change, as its last step."""
    if (gathered := _gathered.get()) is not None:
        gathered += scopes
    elif scopes:
        inputs_changed.send(None, scopes=scopes)


@contextmanager
def gathered(scopes: list[Scope]) -> Iterator[None]:
    """Adds to the list whatever its body announces, so that an action can announce it all at once."""
    token = _gathered.set(scopes)
    try:
        yield
    finally:
        _gathered.reset(token)


def count_outdated(scopes: Sequence[Scope]) -> int:
    """How many issued invoices in the scopes differ from what this transaction's data gives."""
    return _ask(outdated_asked, scopes)


def count_issued(scopes: Sequence[Scope]) -> int:
    """How many issued invoices are in the scopes. It rates nothing, so a page can wait for it."""
    return _ask(issued_asked, scopes)


def _ask(question: Signal, scopes: Sequence[Scope]) -> int:
    answers: list[tuple[Any, Any]] = question.send(None, scopes=scopes) if scopes else []
    return sum(count for _, count in answers)


def watch(*watched: type[models.Model]) -> None:
    """Announces `instance.scopes()`, before and after, whenever one of these models is saved or deleted."""
    for model in watched:
        pre_save.connect(_remember, sender=model)
        post_save.connect(_announce, sender=model)
        post_delete.connect(_announce, sender=model)


def _remember(sender: Any, instance: Any, **kwargs: Any) -> None:
    stored = sender.objects.filter(pk=instance.pk).first() if instance.pk else None
    instance._scopes_before = stored.scopes() if stored else []


def _announce(sender: Any, instance: Any, **kwargs: Any) -> None:
    before = getattr(instance, "_scopes_before", [])
    announce(before + [scope for scope in instance.scopes() if scope not in before])
