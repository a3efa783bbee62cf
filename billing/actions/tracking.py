"""Billing's tables as the runner sees them: how a row is named for a clerk, and how an undo puts it back."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.actions import changes, customers, one_offs, sites
from billing.actions.contracts import refuse_other_point
from billing.invoicing.one_offs import find_invoice
from billing.models import Contract, ContractChange, Customer, Decline, Dismissal, OneOff, Read, ReadVersion
from billing.models.invoices import invoice_number
from billing.supply import dated_changes, hooks, periods
from billing.supply.sizes import Units
from bizden import formatting
from bizden.actions import CONTRACTS, Action, Tracked, wording
from bizden.actions.rows import Change, Row
from bizden.actions.undo import MISTAKE
from bizden.errors import Refused, refuse
from bizden.tables.cells import LongCode

_OF_A_CONTRACT = {"point": "contract__supply_point", "customer": "contract__customer__name"}
_TOO_LATE = _("That bill has been issued or cancelled since, so the decision can no longer hold.")


def named(message: Any, **derived: Callable[[Row], Any]) -> Callable[[Row], Any]:
    """As `wording.named`, with the supply point in groups of digits as `point`."""
    return wording.named(
        message, point=lambda row: LongCode(row.get("point") or row["supply_point"]).grouped(), **derived
    )


def holders_of(points: frozenset[str]) -> list[int]:
    return list(Contract._base_manager.filter(supply_point__among=points).order_by().values_list("customer", flat=True))


def refuse_to_pass_on(recorded: Sequence[Change], later: Sequence[Change]) -> None:
    """For `undo.before_restoring`: giving a contract back must not hand over what its present customer has agreed."""
    contracts = [change for change in recorded if change.table == Contract._meta.label]
    owners = {c.after["owner"] for c in contracts if c.before and c.after and c.before["owner"] != c.after["owner"]}
    personal = {table.label for table in CONTRACTS.tables if table.is_personal}
    agreed = (change.after for change in later if change.after and change.table in personal)
    if any(row["owner"] in owners for row in agreed):
        raise Refused(
            _(
                "The contract has been changed or cancelled for its present customer since. Undo that first, or "
                "choose “It is another customer's” on the contract's page, which asks what to pass on."
            )
        )


def fit_later_rows(action: Action) -> None:
    """For `undo.after_restoring`. A customer's details alone can move no read."""
    tables = {change[0] for change in action.undoes.rows} if action.undoes else set()
    if tables & {table.label for table in TABLES if table.model is not Customer}:
        sites.realign(action.subject.points, action, reason=_printed_reason(action))


def _printed_reason(action: Action) -> str:
    return action.reason or MISTAKE


def _store_customer(customer: Customer, recorded: Row, action: Action) -> None:
    action.widen(customers.subject_of([customer.pk]))
    customer.save()


def _store_contract(contract: Contract, recorded: Row, action: Action) -> None:
    stored = Contract._base_manager.filter(pk=contract.pk).first()
    moves = not stored or (stored.site_address, stored.customer_id) != (contract.site_address, contract.customer_id)
    if moves and not contract.site_address and contract.customer.address != recorded["address"]:
        contract.site_address = recorded["address"]  # Empty meant the customer's address of that time.
    if stored:
        refuse(dated_changes.faults_of_correction(stored.as_supply(), contract.as_supply(), Units()))
        if stored.supply_point != contract.supply_point:
            refuse_other_point(stored)
    contract.save()
    for hook in hooks.customer_replaced if stored and stored.customer_id != contract.customer_id else ():
        hook([contract.pk])


def _retire_contract(contract: Contract, action: Action) -> None:
    contract.withdrawn = True
    contract.save()


def _store_change(change: ContractChange, recorded: Row, action: Action) -> None:
    if not (contract := Contract._base_manager.filter(pk=change.contract_id).first()):
        raise Refused(_("The earlier values no longer fit what has been entered since. Undo the later actions first."))
    before, units = contract.as_supply(), Units()
    after = dated_changes.with_change(before, change.as_change())
    faults = dated_changes.faults(replace(after, end_date=None), change.as_change(), units)
    if message := faults.get("size") or dated_changes.upset(before, after, units):
        raise Refused(message)
    change.save()


def _store_read(read: Read, recorded: Row, action: Action) -> None:
    stored = Read.objects.filter(pk=read.pk).first()
    since = read.read_date - timedelta(1) if stored and not stored.void else read.period_start
    others = Read.objects.filter(contract__supply_point=read.contract.supply_point, void=False).exclude(pk=read.pk)
    if not read.void and (other := others.filter(read_date__gt=since, read_date__lte=read.read_date).first()):
        message = _("Another read of %(day)s has been entered since. Set it aside, or undo it, first.")
        raise Refused(message % {"day": other.read_date})
    if stored is None:
        read.save()
        return
    if read.void and not stored.void:
        _retire_read(stored, action)
    read.entered_by, read.entered_at = action.user, timezone.now()
    periods.store([read], [ReadVersion.of(stored)])


def _retire_read(read: Read, action: Action) -> None:
    sites.take_away([read], action, reason=_printed_reason(action))


def _store_one_off(one_off: OneOff, recorded: Row, action: Action) -> None:
    one_offs.refuse_if_alone(one_off)
    one_off.save()
    if not one_off.invoice_id:
        find_invoice(one_off)


def _store_dismissal(dismissal: Dismissal, recorded: Row, action: Action) -> None:
    if not dismissal.taken_back and dismissal.read and dismissal.read.invoices.filter(status="issued").exists():
        raise Refused(_TOO_LATE)
    dismissal.save()


def _store_decline(decline: Decline, recorded: Row, action: Action) -> None:
    if decline.taken_back_at is None and decline.invoice.status != "issued":
        raise Refused(_TOO_LATE)
    decline.save()


TABLES = [
    Tracked(
        Customer,
        ("customers", "id"),
        wording.named(_("Customer %(code)s %(name)s")),
        owner="id",
        unrecorded=("search_key", "contact_key"),
        is_root=True,
        store=_store_customer,
    ),
    Tracked(
        Contract,
        ("points", "supply_point"),
        named(_("Contract of %(customer)s at %(point)s")),
        owner="customer",
        context={"customer": "customer__name", "address": "customer__address"},
        is_personal=True,
        shown={"site_address": lambda row: row["site_address"] or _("the same as the customer's address")},
        switches={"withdrawn": (_("%(row)s is withdrawn."), _("%(row)s is in force again."))},
        unrecorded=("area", "site_key"),
        store=_store_contract,
        retire=_retire_contract,
    ),
    Tracked(
        ContractChange,
        ("points", "contract__supply_point"),
        named(_("Change from %(from_date)s at %(point)s")),
        owner="contract__customer",
        context=_OF_A_CONTRACT,
        shown={"contract_id": None, "from_date": None},
        is_personal=True,
        store=_store_change,
        retire=lambda change, action: changes.withdraw(change),
    ),
    Tracked(
        Read,
        ("points", "contract__supply_point"),
        named(_("Read of %(read_date)s at %(point)s")),
        owner="contract__customer",
        context=_OF_A_CONTRACT,
        shown=dict.fromkeys(("start_given", "month_given", "source_id", "source_line", "is_placeholder"))
        | {"contract_id": lambda row: row["customer"]},
        switches={"void": (_("%(row)s is set aside."), _("%(row)s is in use again."))},
        unrecorded=("entered_by", "entered_at"),
        is_hidden=lambda row: row["is_placeholder"],
        store=_store_read,
        retire=_retire_read,
    ),
    Tracked(
        OneOff,
        ("points", "supply_point"),
        named(_("One-off “%(name)s” at %(point)s")),
        owner="customer",
        unrecorded=("invoice",),
        store=_store_one_off,
        retire=lambda one_off, action: one_offs.remove(one_off),
    ),
    Tracked(
        Dismissal,
        ("points", "contract__supply_point"),
        named(_("Dismissal of the days from %(from_date)s at %(point)s")),
        owner="contract__customer",
        context=_OF_A_CONTRACT,
        shown=dict.fromkeys(
            ("contract_id", "read_id", "figures", "from_date", "to_date", "decided_by_id", "decided_at")
        ),
        switches={"taken_back": (_("%(row)s is taken back."), _("%(row)s is in force again."))},
        unrecorded=("lapsed",),
        store=_store_dismissal,
    ),
    Tracked(
        Decline,
        ("points", "invoice__read__contract__supply_point"),
        named(_("Decline of the correction of %(number)s"), number=lambda row: invoice_number(row["serial"])),
        owner="invoice__customer",
        context={"serial": "invoice__serial", "point": "invoice__supply_point"},
        shown=dict.fromkeys(
            ("invoice_id", "figures", "period", "decided_by_id", "decided_at", "taken_back_by_id", "taken_back_at")
        )
        | {"difference": lambda row: formatting.yen(row["difference"], "signed")},
        unrecorded=("lapsed",),
        store=_store_decline,
    ),
]
