"""What makes a contract valid, and what follows when one changes. Screens and imports both come here."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any

from django.db.models import Max, Min, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Contract, Read
from billing.supply import dated_changes, periods
from billing.supply.sizes import Units
from bizden.db import locks
from bizden.months import add_months, day_in, days_in
from bizden.tables.importing import EDIT_LOCK
from tariffs.models import PlanVersion

Span = tuple[date, date]


def read_spans(contract_ids: Sequence[int]) -> dict[int, Span]:
    """For each contract that has reads: the latest day on which it can start, and the last read date."""
    reads = Read.objects.filter(contract__in=contract_ids, void=False).order_by().values_list("contract")
    found = reads.annotate(
        stated=Min("period_start", filter=Q(start_given=True)), first=Min("read_date"), last=Max("read_date")
    )
    return {pk: (min(stated or date.max, first - timedelta(1)), last) for pk, stated, first, last in found}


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
            message = _(
                "This overlaps the supply point's contract from %(day)s, of %(customer)s. "
                "Give the earlier one an end date, or change the holder on its page."
            )
            found["start_date"] = message % {"day": other.start_date, "customer": other.customer}
    return found


def request_fault(contract: Contract) -> dict[str, str]:
    """Nobody asks to cancel after having left, and a late date would cost them a waiver."""
    if contract.cancel_requested and contract.end_date and contract.cancel_requested > contract.end_date:
        return {"cancel_requested": _("The request cannot be dated after the end. Leave it empty if it is not known.")}
    return {}


def faults_now(contract: Contract) -> dict[str, str]:
    """Call in the transaction that goes on to save the contract."""
    locks.hold(EDIT_LOCK)
    others = Contract.objects.filter(supply_point=contract.supply_point).exclude(pk=contract.pk)
    found = faults(contract, others, read_spans([contract.pk]).get(contract.pk), base_units()) | request_fault(contract)
    if stored := Contract.objects.filter(pk=contract.pk).first():
        found = dated_changes.faults_of_correction(stored.as_supply(), contract.as_supply(), Units()) | found
    return found


def refresh_bill_months(contracts: Sequence[Contract]) -> None:
    """New dates or another read day can change where a period starts, and which month it is billed in."""
    periods.refresh([contract.pk for contract in contracts])


def closing_month(contract: Contract) -> date | None:
    """The bill month of the closing read, once there is one."""
    closing = Read.objects.filter(contract=contract, read_date=contract.end_date or date.max, void=False).first()
    if closing is None or closing.month_given:
        return closing.bill_month if closing else None
    return contract.as_first_agreed().bill_month(closing.period_start, closing.read_date)


def after_save(instance: Contract, **kwargs: Any) -> None:
    refresh_bill_months([instance])


def faults_of_cancellation(contract: Contract) -> dict[str, str]:
    """As `faults_now`, for a contract that has been given a request or an end date."""
    if contract.cancel_requested and contract.cancel_requested > timezone.localdate():
        return {"cancel_requested": _("That day is in the future.")}
    return faults_now(contract)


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
