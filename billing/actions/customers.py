"""Entering, editing and deleting a customer."""

from collections.abc import Collection, Iterable

from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Customer
from billing.supply import places
from bizden.actions import Consequence, Subject, doing

_STAYS = _("The place of supply of %(point)s stays at “%(address)s”. Only letters go to the new address.")


def subject_of(customer_ids: Iterable[int]) -> Subject:
    """Returns these customers with all their supply points."""
    ids = list(filter(None, customer_ids))
    points = Contract._base_manager.filter(customer__among=ids).order_by().values_list("supply_point", flat=True)
    return Subject.of(customers=ids, points=points)


def save(customer: Customer, *, sites_moved: Collection[Contract] = ()) -> None:
    """Saves the customer's details. Only the contracts in `sites_moved` take a new address as their place of supply."""
    title, right = (_("Customer edited"), "change") if customer.pk else (_("Customer added"), "add")
    with doing(title, f"billing.{right}_customer", subject_of([customer.pk])) as action:
        stored = Customer.objects.filter(pk=customer.pk).first()
        if stored:
            action.typed(customer)
        if stored and stored.address != customer.address:
            moved = [site.pk for site in sites_moved]
            for site in places.keep({customer.pk: stored.address}, but=moved, user_id=action.user_id):
                action.typed(site, "site_address")
                action.consequences.append(Consequence(_STAYS, point=str(site), address=stored.address))
            for site in Contract.objects.filter(pk__in=moved):
                action.typed(site, "site_address")
                if site.site_address:
                    site.site_address = ""
                    site.save()
        customer.save()


def remove(customer: Customer) -> None:
    with doing(_("Customer deleted"), "billing.delete_customer", subject_of([customer.pk])) as action:
        action.typed(customer)
        customer.delete()
