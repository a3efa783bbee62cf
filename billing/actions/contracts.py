"""Entering a contract, correcting its first values, and withdrawing one that never began."""

from contextlib import suppress

from django.db.models import ProtectedError, Q
from django.utils.translation import gettext_lazy as _

from billing.actions import sites
from billing.actions.one_offs import one_offs_of
from billing.models import Contract, Customer, OneOff
from billing.supply import contracts
from bizden.actions import Subject, doing
from bizden.errors import Refused, refuse

NEVER_BEGAN = "ご契約が開始されなかったため"


def add(contract: Contract, customer: Customer) -> Contract:
    """The customer need not be saved yet."""
    subject = Subject.of(points=[contract.supply_point], customers=[customer.pk])
    with doing(_("Contract added"), "billing.add_contract", subject):
        if customer.pk is None:
            customer.save()
        contract.customer = customer
        refuse(contracts.faults_now(contract))
        contract.save()
        return contract


def correct(contract: Contract) -> None:
    """Saves other values from the contract's first day. Its waiting one-offs follow a corrected supply point."""
    stored = Contract.objects.get(pk=contract.pk)
    subject = Subject.of(points=[contract.supply_point, stored.supply_point])
    with doing(_("Contract corrected"), "billing.change_contract", subject) as action:
        action.typed(contract)
        refuse(contracts.faults_now(contract))
        if contract.supply_point != stored.supply_point:
            refuse_other_point(stored)
            _move_one_offs(stored, contract.supply_point)
        contract.save()


def has_reads(contract: Contract) -> bool:
    """Whether reads or documents bear the contract's supply point, which then cannot be corrected."""
    return contract.reads.filter(Q(void=False) | Q(invoices__isnull=False)).exists()


def refuse_other_point(contract: Contract) -> None:
    if has_reads(contract):
        raise Refused(_("The contract has reads, so its supply point cannot change. Withdraw it, and enter it again."))


def withdraw(contract: Contract, *, reason: str = NEVER_BEGAN, is_meant: bool = True, delete: bool = False) -> None:
    """Takes away a contract that never began. Its reads are set aside, and its invoices are cancelled.

    The row stays, so that an old customer list cannot bring the contract back. With `delete` it goes, unless documents
    or one-offs still need it. Without `is_meant`, the person asked for something else, and the withdrawal is among the
    consequences.
    """
    subject = Subject.of(points=[contract.supply_point])
    with doing(_("Contract withdrawn"), "billing.delete_contract", subject, reason=reason) as action:
        contract = Contract.objects.get(pk=contract.pk)
        if is_meant:
            action.typed(contract)
        contract.withdrawn = True
        contract.save()
        sites.realign([contract.supply_point], action, reason=reason)
        one_offs = OneOff.objects.filter(customer=contract.customer_id, supply_point=contract.supply_point)
        if delete and not one_offs.exists():
            with suppress(ProtectedError):
                contract.delete()


def _move_one_offs(stored: Contract, point: str) -> None:
    there = set(stored.customer.one_offs.filter(supply_point=point).values_list("bill_month", "name"))
    for one_off in one_offs_of(stored):
        if (one_off.bill_month, one_off.name) in there:
            message = _("The one-off “%(name)s” is entered under both supply points. Delete one of the two first.")
            raise Refused(message % {"name": one_off.name})
        one_off.supply_point = point
        one_off.save()
