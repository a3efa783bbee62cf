"""What follows from an action beyond what was typed, in a clerk's words."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from bizden.formatting import number, yen

LISTED = 5
"""A list names this many consequences of one kind, and sums up the rest."""


class Consequence:
    """One sentence. It is put into words late, so that a record can keep it in both languages.

    `message` is a lazy translation with placeholders for `values`. A `Decimal` among the values is printed as yen.
    `change` is what the consequence adds to the bills of `customer_id`; the message gets it with its sign.
    """

    def __init__(
        self, message: Any, *, kind: str = "", change: Decimal | None = None, customer_id: int = 0, **values: Any
    ) -> None:
        self.message, self.kind, self.values = message, kind, values
        self.change, self.customer_id = change, customer_id

    def __str__(self) -> str:
        shown = {name: yen(value) if isinstance(value, Decimal) else value for name, value in self.values.items()}
        return str(self.message) % (shown | {"change": yen(self.change, "signed")})


def summed_up(consequences: Iterable[Consequence]) -> list[str]:
    """Returns the first few sentences of each kind, each group followed by the count of the rest and its total."""
    by_kind: dict[tuple[str, str], list[Consequence]] = defaultdict(list)
    for consequence in consequences:
        by_kind[str(consequence.message), consequence.kind].append(consequence)
    said: list[str] = []
    for alike in by_kind.values():
        listed, rest = (alike, []) if len(alike) <= LISTED + 1 else (alike[:LISTED], alike[LISTED:])
        said += map(str, listed)
        if rest and rest[0].change is not None:
            total = yen(sum(consequence.change or 0 for consequence in alike), "signed")
            message = _("There are %(count)s more like this. With those above, they come to %(total)s.")
            said.append(message % {"count": number(len(rest)), "total": total})
        elif rest:
            said.append(_("There are %(count)s more like this.") % {"count": number(len(rest))})
    return said
