"""Recording that a contract ends."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from billing.models import Contract
from billing.supply import contracts
from bizden.actions import Subject, doing
from bizden.errors import refuse


def record_cancellation(contract: Contract, *, asked_on: date | None, end_date: date | None) -> Contract:
    """With neither date, it takes the cancellation back."""
    title = _("Cancellation recorded") if asked_on or end_date else _("Cancellation taken back")
    with doing(title, "billing.change_contract", Subject.of(points=[contract.supply_point])) as action:
        action.typed(contract, "cancel_requested", "end_date")
        return set_dates(contract, asked_on=asked_on, end_date=end_date)


def set_dates(contract: Contract, *, asked_on: date | None, end_date: date | None) -> Contract:
    """The same, as a step of another action."""
    contract = Contract.objects.get(pk=contract.pk)
    contract.cancel_requested, contract.end_date = asked_on, end_date
    refuse(contracts.faults_of_cancellation(contract))
    contract.save()
    return contract
