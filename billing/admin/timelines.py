"""A contract's life as the screens show it."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import prefetch_related_objects
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Contract, ContractChange
from billing.supply.sizes import Units
from bizden.screens import filters
from tariffs.models import Terms
from tariffs.rating import Supply


class Event(NamedTuple):
    day: date
    title: str
    values: list[tuple[str, str, str]]
    """Label, before and after."""
    is_ahead: bool
    change: ContractChange | None = None
    is_overtaken: bool = False
    """A change that was booked for after the end."""


class Timeline(NamedTuple):
    contract: Contract
    today: dict[str, str]
    """The values of today, or of the nearest day of supply."""
    events: list[Event]
    has_ended: bool


class Describer:
    """Puts contracts' values into a clerk's words, with a fixed number of queries."""

    def __init__(self) -> None:
        self.units, self.terms = Units(), Terms.objects.in_bulk()

    def values(self, supply: Supply, day: date) -> dict[str, str]:
        version = self.units.version(supply.plan, day)
        return {
            "plan": version.name if version else filters.NOTHING,
            "size": self.units.shown(supply.plan, supply.size, day),
            "terms": str(self.terms[supply.terms]),
            "discount": filters.yen(supply.discount) if supply.discount else "",
            "options": " ".join(sorted(supply.options)),
        }

    def timelines(self, contracts: Sequence[Contract]) -> list[Timeline]:
        prefetch_related_objects(contracts, "changes")
        today = timezone.localdate()
        return [
            Timeline(
                contract,
                self.values(contract.as_supply().nearest(today), today),
                sorted(self._events(contract, today), key=lambda event: event.day),
                has_ended=(contract.end_date or date.max) <= today,
            )
            for contract in contracts
        ]

    def _events(self, contract: Contract, today: date) -> Iterator[Event]:
        labels = {
            "plan": _("plan"),
            "size": _("size"),
            "terms": _("terms"),
            "discount": _("discount"),
            "options": _("options"),
        }
        supply, start, end = contract.as_supply(), contract.start_date, contract.end_date
        before = self.values(contract.as_first_agreed(), start)
        first = [(labels[name], "", value) for name, value in before.items() if value]
        yield Event(start, _("Supply starts"), first, start > today)
        for change in contract.changes.all():
            day, now = change.from_date, self.values(supply.on(change.from_date), change.from_date)
            values = [
                (labels[name], before[name] or _("none"), value or _("none"))
                for name, value in now.items()
                if value != before[name]
            ]
            yield Event(day, _("Change"), values, day > today, change, is_overtaken=day >= (end or date.max))
            before = now
        if contract.cancel_requested:
            yield Event(contract.cancel_requested, _("Asked to cancel"), [], is_ahead=False)
        if end:
            yield Event(end, _("Supply ends (closing read)"), [], end > today)
