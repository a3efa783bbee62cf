"""What rating gives: a bill, or the reasons why there can be none yet."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

AMOUNTS = ("base", "energy", "fuel", "market", "subsidy", "levy", "discount", "fee", "total", "tax", "other")
"""`other` is the top-up, the charges and the one-offs together."""


@dataclass  # A run makes millions. Without `frozen` and `slots` it is built and serialised in half the time.
class Line:
    kind: str
    """One of `AMOUNTS`, or `rounding`."""
    rule: str
    """Picks the wording that explains it."""
    amount: Decimal
    facts: Mapping[str, Any]
    """Every figure that went into it: see `facts`."""


@dataclass(slots=True)
class Bill:
    kwh: int
    lines: list[Line]
    amounts: dict[str, Decimal]
    """Keyed by `AMOUNTS`, in that order."""
    tax_rate: Decimal
    untaxed: Decimal
    """The part of the total that is outside the scope of consumption tax."""

    @property
    def total(self) -> Decimal:
        return self.amounts["total"]


@dataclass(frozen=True, slots=True)
class Gap:
    reason: str
    month: date
    area: str = ""
    detail: str = ""
    window: tuple[date, date] | None = None
    """The first and last days of a market price that is not a calendar month's."""
    plan: int | None = None


@dataclass(frozen=True, slots=True)
class Held:
    gaps: tuple[Gap, ...]
