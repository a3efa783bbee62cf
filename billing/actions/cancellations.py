"""Recording that a contract ends."""

from datetime import date

from django.db import transaction

from billing.models import Contract
from billing.supply import contracts
from bizden.db import locks
from bizden.errors import Refused
from bizden.tables.importing import EDIT_LOCK


@transaction.atomic
def record_cancellation(contract: Contract, *, asked_on: date | None, end_date: date | None) -> Contract:
    locks.hold(EDIT_LOCK)
    contract = Contract.objects.get(pk=contract.pk)
    contract.cancel_requested, contract.end_date = asked_on, end_date
    if found := contracts.faults_of_cancellation(contract):
        raise Refused(" ".join(found.values()))
    contract.save()
    return contract
