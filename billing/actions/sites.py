"""Keeps a supply point's reads with the contracts that supplied their days, whatever has happened to the contracts."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from copy import copy
from datetime import date
from itertools import pairwise

from django.utils.translation import gettext as _

from billing.invoicing import decisions
from billing.models import Contract, Dismissal, Invoice, Read
from billing.supply import periods
from bizden import changes
from bizden.actions import Action
from bizden.db import bulk
from bizden.errors import Refused


def realign(points: Collection[str], action: Action, *, reason: str) -> None:
    """Gives each read to the contract that is in force on its last day, and sets aside a read that has none.

    A read that was billed to another customer is set aside too, and a copy of it is billed afresh. That way no later
    document can refer to what the other customer was sent. `reason` is printed on the cancelling documents.
    """
    contracts, billed_to = defaultdict(list), defaultdict(set)
    for contract in Contract.objects.filter(supply_point__among=points).select_related("customer"):
        contracts[contract.supply_point].append(contract)
    _refuse_overlaps(contracts.values())
    live = Read.objects.filter(contract__supply_point__among=points, void=False)
    documents = Invoice.objects.filter(read__in=live.values("pk"), serial__isnull=False).order_by()
    for read_id, customer_id in documents.values_list("read", "customer"):
        billed_to[read_id].add(customer_id)
    aside, copies = [], []
    for pk, point, day, contract_id in live.order_by("read_date").values_list(
        "pk", "contract__supply_point", "read_date", "contract"
    ):
        holder = next((one for one in contracts[point] if one.start_date < day <= (one.end_date or date.max)), None)
        if holder is None or billed_to[pk] - {holder.customer_id}:
            aside.append(read := Read.objects.get(pk=pk))
            if holder:
                action.typed(read, "void")
                copies.append(fresh := copy(read))
                fresh.pk, fresh.contract = None, holder
        elif holder.pk != contract_id:
            Read.objects.filter(pk=pk).update(contract=holder)
            Dismissal.objects.filter(read=pk).update(contract=holder)
    take_away(aside, action, reason=reason)
    bulk.insert_all(copies)
    periods.refresh([contract.pk for own in contracts.values() for contract in own])
    _refuse_clashing_periods(points)
    changes.announce([{"points": sorted(points)}] if points else [])


def take_away(reads: Sequence[Read], action: Action, *, reason: str) -> None:
    """Sets the reads aside, and cancels their current invoices."""
    if not reads:
        return
    issued = Invoice.objects.filter(read__among=[read.pk for read in reads], status=Invoice.Status.ISSUED)
    if current := list(issued.order_by("read_date")):
        if action.user and not action.user.has_perm("billing.issue_invoice"):
            raise Refused(_("This cancels issued invoices, so a manager must do it."))
        decisions.cancel_all(current, user=action.user, reason=reason)
    periods.void(reads)


def _refuse_overlaps(sites: Collection[list[Contract]]) -> None:
    for earlier, later in (pair for contracts in sites for pair in pairwise(contracts)):
        if later.start_date < (earlier.end_date or date.max):
            message = _("The contract of %(earlier)s would overlap the one of %(later)s, which starts on %(day)s.")
            raise Refused(message % {"earlier": earlier.customer, "later": later.customer, "day": later.start_date})


def _refuse_clashing_periods(points: Collection[str]) -> None:
    reads = Read.objects.filter(contract__supply_point__among=points, void=False).order_by("read_date")
    reached: dict[int, date] = {}
    for contract, first_day, start, day in reads.values_list(
        "contract", "contract__start_date", "period_start", "read_date"
    ):
        if start < reached.get(contract, first_day):
            message = _("The read of %(day)s would cover days of another read or contract. Correct that read first.")
            raise Refused(message % {"day": day})
        reached[contract] = day
