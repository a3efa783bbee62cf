"""Booking a dated change of a contract (契約変更), and withdrawing one."""

from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from billing.models import Contract, ContractChange
from billing.supply.dated_changes import faults, upset, with_change
from billing.supply.sizes import Units
from bizden.actions import Subject, doing
from bizden.errors import Refused
from tariffs.rating.supply import CHANGEABLE


def book(change: ContractChange) -> None:
    """A second change on one day adds to the first."""
    with doing(_("Contract changed"), "billing.add_contractchange", _subject(change)) as action:
        supply, units = Contract.objects.get(pk=change.contract_id).as_supply(), Units()
        if earlier := ContractChange.objects.filter(contract=change.contract_id, from_date=change.from_date).first():
            change.pk, change._state.adding = earlier.pk, False
            for name in CHANGEABLE:
                if getattr(earlier, name) in (None, ""):
                    action.typed(earlier, name)
                elif getattr(change, name) in (None, ""):
                    setattr(change, name, getattr(earlier, name))
        after = with_change(supply, change.as_change())
        if message := " ".join(faults(after, change.as_change(), units).values()) or upset(supply, after, units):
            raise Refused(message)
        change.save()


def withdraw(change: ContractChange) -> None:
    with doing(_("Contract change withdrawn"), "billing.delete_contractchange", _subject(change)) as action:
        action.typed(change)
        supply = Contract._base_manager.get(pk=change.contract_id).as_supply()
        after = replace(supply, changes=tuple(other for other in supply.changes if other.from_date != change.from_date))
        if message := upset(supply, after, Units()):
            raise Refused(message)
        change.delete()


def _subject(change: ContractChange) -> Subject:
    return Subject.of(points=[change.contract.supply_point])
