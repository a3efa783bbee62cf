"""Completes contracts for the engine with what is stored beside them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from billing.models import Contract, ContractChange
from billing.supply import hooks
from tariffs.rating import Change, Supply


def changes_of(contract_ids: Collection[int]) -> dict[int, tuple[Change, ...]]:
    found: dict[int, tuple[Change, ...]] = defaultdict(tuple)
    for change in ContractChange.objects.filter(contract__among=contract_ids):
        found[change.contract_id] += (change.as_change(),)
    return found


def successors() -> QuerySet[Contract]:
    """For a subquery: the same customer's contract that starts at the outer one's supply point on its end date."""
    return Contract.objects.filter(
        supply_point=OuterRef("supply_point"), start_date=OuterRef("end_date"), customer=OuterRef("customer")
    )


def with_leaving(supplies: Mapping[int, Supply]) -> dict[int, Supply]:
    """Adds what decides the termination fee, by contract id."""
    if not supplies:
        return {}
    continued = set(Contract.objects.filter(Exists(successors()), pk__among=supplies).values_list("pk", flat=True))
    promised = [ask(supplies.keys()) for ask in hooks.promises]
    return {
        pk: replace(
            supply,
            continued=pk in continued,
            promises=tuple(promise for answer in promised for promise in answer.get(pk, ())),
        )
        for pk, supply in supplies.items()
    }


def as_it_would_end(contract: Contract) -> Supply:
    """Everything that the closing bill goes by, for a contract whose dates may not be saved yet."""
    supply = with_leaving({contract.pk: contract.as_supply()})[contract.pk]
    same = Contract.objects.filter(supply_point=contract.supply_point, customer=contract.customer_id)
    return replace(supply, continued=same.filter(start_date=contract.end_date or date.max).exists())
