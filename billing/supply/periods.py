"""What a read does not state follows from its contract and its neighbours: its start, and its bill month."""

from collections.abc import Collection, Sequence
from itertools import groupby
from operator import attrgetter

from django.utils import timezone

from billing.models import Contract, Hold, Invoice, Read, ReadVersion
from bizden import changes
from bizden.db import bulk


def refresh(contract_ids: Collection[int]) -> None:
    """Call under the edit lock, whenever a read or a contract's dates have moved or gone."""
    contracts = Contract._base_manager.filter(pk__among=contract_ids)
    supplies = {contract.pk: contract.as_first_agreed() for contract in contracts}
    reads = Read.objects.filter(contract__among=contract_ids, void=False).order_by("contract_id", "read_date")
    changed, versions = [], []
    for contract_id, own in groupby(reads.iterator(5000), attrgetter("contract_id")):
        supply = supplies[contract_id]
        previous = supply.start_date
        for read in own:
            start = read.period_start if read.start_given else previous
            month = read.bill_month if read.month_given else supply.bill_month(start, read.read_date)
            if (start, month) != (read.period_start, read.bill_month):
                versions.append(ReadVersion.of(read))
                read.period_start, read.bill_month, read.entered_at = start, month, timezone.now()
                changed.append(read)
            previous = read.read_date
    store(changed, versions)


def store(changed: Sequence[Read], versions: Sequence[ReadVersion]) -> None:
    """Saves changed reads with their earlier values. What held one back is for the next run to say."""
    bulk.insert_all(versions)
    bulk.update_all(changed)
    if changed:
        Hold.objects.filter(read__among=[read.pk for read in changed], billed=False).delete()


def void(reads: Sequence[Read]) -> None:
    """Sets aside reads that have no current invoice. Call last in a transaction, under `inputs.lock_everything`."""
    ids, contracts = [read.pk for read in reads], {read.contract_id for read in reads}
    Invoice.objects.filter(read__among=ids, status=Invoice.Status.DRAFT).delete()
    Hold.objects.filter(read__among=ids).delete()
    Read.objects.filter(pk__among=ids).update(void=True)
    refresh(contracts)
    points = Contract._base_manager.filter(pk__in=contracts).values_list("supply_point", flat=True)
    changes.announce([{"points": list(points)}])
