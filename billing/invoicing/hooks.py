"""Where the apps above take part in billing, without billing knowing them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import Invoice
from tariffs.rating import Promise


@dataclass(slots=True)
class Document:
    """A draft, an invoice, a correction or a cancelling document that is about to be stored."""

    read_id: int
    customer_id: int
    replaces: Invoice | None
    total: Decimal
    issued_on: date | None
    """None for a draft."""
    due_on: date | None
    details: dict[str, Any]


before_writing: list[Callable[[Sequence[Document]], None]] = []
"""May change `details` and `due_on`. They run inside the transaction that writes."""
after_issuing: list[Callable[[], None]] = []
"""Run once when a job that issues has finished, and after a decision that issues a document."""
issue_day_checks: list[Callable[[date], None]] = []
"""Raise `Refused` if nothing may be issued on that day."""
promises: list[Callable[[Collection[int]], Mapping[int, Iterable[Promise]]]] = []
"""For contracts' ids: the opt-out windows that letters have offered them."""
customer_replaced: list[Callable[[Collection[int]], None]] = []
"""Told the ids of contracts that have just turned out to be another customer's."""


def tell_of_issue() -> None:
    for hook in after_issuing:
        hook()
