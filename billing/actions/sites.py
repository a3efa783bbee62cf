"""Keeps a supply point's reads with the contracts that supplied their days, whatever has happened to the contracts."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.invoicing import decisions
from billing.models import Contract, Dismissal, Hold, Invoice, Read
from billing.supply import periods
from bizden import changes
from bizden.actions import Action
from bizden.errors import Refused


def realign(points: Collection[str], action: Action, *, reason: str) -> None:
    """Gives each read to the contract that is in force on its last day, and sets aside a read that has none.

    A current invoice to anybody but that contract's customer is cancelled, so that the next run bills the read
    afresh. `reason` is printed on the cancelling documents.
    """
    contracts = defaultdict(list)
    for contract in Contract.objects.filter(supply_point__among=points).select_related("customer"):
        contracts[contract.supply_point].append(contract)
    _refuse_overlaps(contracts.values())
    live = Read.objects.filter(contract__supply_point__among=points, void=False)
    billed_to = dict(_current(live.values("pk")).values_list("read", "customer"))
    homeless, misbilled = [], []
    for pk, point, day, contract_id in live.values_list("pk", "contract__supply_point", "read_date", "contract"):
        holder = next((one for one in contracts[point] if one.start_date < day <= (one.end_date or date.max)), None)
        if holder is None:
            homeless.append(pk)
            continue
        if billed_to.get(pk, holder.customer_id) != holder.customer_id:
            misbilled.append(pk)
        if holder.pk != contract_id:
            Read.objects.filter(pk=pk).update(contract=holder)
            Dismissal.objects.filter(read=pk).update(contract=holder)
    _cancel(misbilled, action, reason)
    Hold.objects.filter(read__among=misbilled).delete()
    take_away(list(Read.objects.filter(pk__among=homeless)), action, reason=reason)
    periods.refresh([contract.pk for own in contracts.values() for contract in own])
    _refuse_clashing_periods(points)
    changes.announce([{"points": sorted(points)}] if points else [])


def take_away(reads: Sequence[Read], action: Action, *, reason: str) -> None:
    """Sets the reads aside, and cancels their current invoices."""
    if reads:
        _cancel([read.pk for read in reads], action, reason)
        periods.void(reads)


def _current(read_ids: Any) -> QuerySet[Invoice]:
    return Invoice.objects.filter(read__in=read_ids, status=Invoice.Status.ISSUED).order_by("read_date")


def _cancel(read_ids: list[int], action: Action, reason: str) -> None:
    if current := list(_current(read_ids)):
        if action.user and not action.user.has_perm("billing.issue_invoice"):
            raise Refused(_("This cancels issued invoices, so a manager must do it."))
        decisions.cancel_all(current, user=action.user, reason=reason)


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
