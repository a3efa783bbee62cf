"""A contract's place of supply (ご使用場所), which stays where it is when the customer's postal address changes."""

from collections.abc import Collection, Mapping

from django.db.models import Q, QuerySet

from billing.models import Contract, Customer
from bizden.db import bulk


def at_own_address(customer: Customer) -> QuerySet[Contract]:
    """Returns the customer's contracts whose place of supply is the customer's postal address."""
    return customer.contracts.filter(Q(site_address="") | Q(site_address=customer.address))


def keep(
    old_addresses: Mapping[int, str], *, but: Collection[int] = (), user_id: int | None, reason: str = ""
) -> list[Contract]:
    """Writes each customer's old address into those of their contracts that have no site address of their own.

    `old_addresses` is by customer id, and `but` has the ids of the contracts whose place changes with the address.
    """
    known = [pk for pk, address in old_addresses.items() if address]
    kept = list(Contract._base_manager.filter(customer__among=known, site_address="").exclude(pk__in=but))
    for contract in kept:
        contract.site_address = old_addresses[contract.customer_id]
        contract.index()
    bulk.update_all(kept, user_id=user_id, reason=reason)
    return kept
