"""Booking a dated change of a contract (契約変更), and withdrawing one."""

from dataclasses import replace

from django.db import transaction

from billing.models import Contract, ContractChange
from billing.supply.dated_changes import faults, upset, with_change
from billing.supply.sizes import Units
from bizden.db import locks
from bizden.errors import Refused
from bizden.tables.importing import EDIT_LOCK
from tariffs.rating.supply import CHANGEABLE


@transaction.atomic
def book(change: ContractChange) -> None:
    """A second change on one day is `joined` to the first."""
    locks.hold(EDIT_LOCK)
    supply, units = Contract.objects.get(pk=change.contract_id).as_supply(), Units()
    if earlier := ContractChange.objects.filter(contract=change.contract_id, from_date=change.from_date).first():
        change.pk, change._state.adding = earlier.pk, False
        for name in CHANGEABLE:
            if getattr(change, name) in (None, ""):
                setattr(change, name, getattr(earlier, name))
    after = with_change(supply, change.as_change())
    if message := " ".join(faults(after, change.as_change(), units).values()) or upset(supply, after, units):
        raise Refused(message)
    change.save()


@transaction.atomic
def withdraw(change: ContractChange) -> None:
    locks.hold(EDIT_LOCK)
    supply = Contract.objects.get(pk=change.contract_id).as_supply()
    after = replace(supply, changes=tuple(other for other in supply.changes if other.from_date != change.from_date))
    if message := upset(supply, after, Units()):
        raise Refused(message)
    change.delete()
