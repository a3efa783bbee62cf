"""What makes a contract valid, and what follows when one changes. Screens and imports both come here."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Max, Min, Q, QuerySet
from django.utils.translation import gettext as _

from billing.models import Contract, Read, ReadVersion
from bizden.db import bulk, locks
from bizden.errors import Refused
from bizden.months import add_months, day_in, days_in
from bizden.tables.importing import EDIT_LOCK
from tariffs.models import PlanVersion

Span = tuple[date, date]


def read_spans(contract_ids: Sequence[int]) -> dict[int, Span]:
    """For each contract that has reads: the start of the first period and the last read date."""
    reads = Read.objects.filter(contract__in=contract_ids, void=False).order_by().values_list("contract")
    return {pk: (first, last) for pk, first, last in reads.annotate(Min("period_start"), Max("read_date"))}


def base_units() -> dict[int, set[str]]:
    units: dict[int, set[str]] = {}
    for plan, unit in PlanVersion.objects.exclude(base_unit="contract").values_list("plan", "base_unit"):
        units.setdefault(plan, set()).add(unit)
    return units


def faults(
    contract: Contract, others: Iterable[Contract], span: Span | None, units: dict[int, set[str]]
) -> dict[str, str]:
    """By field. `others` are the other contracts of its supply point."""
    found, end = {}, contract.end_date or date.max
    if contract.size is None and contract.plan_id in units:
        found["size"] = _("This plan's base charge needs a size.")
    if end <= contract.start_date:
        found["end_date"] = _("This must be after the first day of supply.")
    elif span and end < span[1]:
        found["end_date"] = _("The contract has a read on %(day)s, after this date.") % {"day": span[1]}
    if span and span[0] < contract.start_date:
        found["start_date"] = _("The contract has a period from %(day)s, before this date.") % {"day": span[0]}
    for other in others:
        if other.start_date < end and contract.start_date < (other.end_date or date.max):
            message = _("This overlaps the supply point's contract from %(day)s. Give the earlier one an end date.")
            found["start_date"] = message % {"day": other.start_date}
    return found


def faults_now(contract: Contract) -> dict[str, str]:
    """Call in the transaction that goes on to save the contract."""
    locks.hold(EDIT_LOCK)
    others = Contract.objects.filter(supply_point=contract.supply_point).exclude(pk=contract.pk)
    return faults(contract, others, read_spans([contract.pk]).get(contract.pk), base_units())


def refresh_bill_months(contracts: Sequence[Contract]) -> None:
    """A new end date or read day can change which month a read is billed in."""
    supplies = {contract.pk: contract.as_supply() for contract in contracts}
    changed, versions = [], []
    for read in Read.objects.filter(contract__in=list(supplies), month_given=False, void=False).order_by().iterator():
        month = supplies[read.contract_id].bill_month(read.period_start, read.read_date)
        if month != read.bill_month:
            versions.append(ReadVersion.of(read))
            read.bill_month = month
            changed.append(read)
    bulk.insert_all(versions)
    bulk.update_all(changed)


def closing_month(contract: Contract) -> date | None:
    """The bill month of the closing read, once there is one."""
    closing = Read.objects.filter(contract=contract, read_date=contract.end_date or date.max, void=False).first()
    if closing is None or closing.month_given:
        return closing.bill_month if closing else None
    return contract.as_supply().bill_month(closing.period_start, closing.read_date)


def after_save(instance: Contract, **kwargs: Any) -> None:
    refresh_bill_months([instance])


@transaction.atomic
def record_cancellation(contract: Contract, *, asked_on: date | None, end_date: date | None) -> Contract:
    locks.hold(EDIT_LOCK)
    contract = Contract.objects.get(pk=contract.pk)
    contract.cancel_requested, contract.end_date = asked_on, end_date
    if found := faults_now(contract):
        raise Refused(" ".join(found.values()))
    contract.save()
    return contract


def expecting_read(month: date) -> QuerySet[Contract]:
    """The contracts that should have a read in this bill month."""

    def before_read(name: str, of: date, lookup: str) -> Q:
        days = Q()
        for day in range(1, days_in(of) + (lookup == "lt")):
            days |= Q(**{name: day_in(of, day), f"read_day__{lookup}": day})
        return Q(**{f"{name}__range": (of, day_in(of, 31))}) & days

    started = Q(start_date__lt=month) | before_read("start_date", month, "gt")
    running = Q(end_date=None) | Q(end_date__gte=month) | before_read("end_date", add_months(month, -1), "lt")
    return Contract.objects.filter(started, running)
