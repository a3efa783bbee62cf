"""Where the apps above take part in billing, without billing knowing them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.models import Invoice
from billing.models.details import Details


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
    details: Details

    @property
    def is_sample(self) -> bool:
        """As `Invoice.is_sample`."""
        return not self.details["issuer"]


before_writing: list[Callable[[Sequence[Document]], None]] = []
"""May change `details` and `due_on`. They run inside the transaction that writes."""
after_issuing: list[Callable[[], None]] = []
"""Run once when a job that issues has finished, and after a decision that issues a document."""
issue_day_checks: list[Callable[[date], None]] = []
"""Raise `Refused` if nothing may be issued on that day."""


def tell_of_issue() -> None:
    for hook in after_issuing:
        hook()
