"""Entering and deleting a one-off charge or credit, and issuing one that no bill will take."""

from datetime import date, timedelta
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from billing.invoicing import hooks, issuing, one_offs, writing
from billing.invoicing.inputs import Item
from billing.models import Contract, Invoice, OneOff, Read
from bizden import changes
from bizden.actions import Consequence, Subject, doing
from bizden.db.bulk import as_stored
from bizden.errors import Refused
from bizden.months import month_of
from bizden.staff import Staff
from tariffs import gaps
from tariffs.book import load_book
from tariffs.rating import Held, Usage
from tariffs.rating.engine import rate_alone


def one_offs_of(contract: Contract) -> list[OneOff]:
    """Returns the waiting one-offs that are not for another of the customer's contracts at the supply point."""
    here = {"customer": contract.customer_id, "supply_point": contract.supply_point}
    waiting = list(OneOff.objects.filter(invoice=None, **here))
    if not (others := list(Contract.objects.filter(**here).exclude(pk=contract.pk))):
        return waiting
    last = min((month_of(one.start_date) for one in others if one.start_date > contract.start_date), default=date.max)
    return [one_off for one_off in waiting if one_off.bill_month <= last and not one_off.month_doubt([contract])]


def save(one_off: OneOff) -> None:
    title, right = (_("One-off edited"), "change") if one_off.pk else (_("One-off added"), "add")
    with doing(title, f"billing.{right}_oneoff", _subject(one_off)) as action:
        if one_off.pk:
            action.typed(one_off)
            refuse_if_alone(one_off)
            one_off.refresh_from_db(fields=["invoice"])
        one_off.save()


def remove(one_off: OneOff) -> None:
    with doing(_("One-off deleted"), "billing.delete_oneoff", _subject(one_off)) as action:
        action.typed(one_off)
        refuse_if_alone(one_off)
        one_off.delete()


def refuse_if_alone(one_off: OneOff) -> None:
    """No run rates the invoice of a one-off alone, so nothing would correct it."""
    invoice = Invoice.objects.filter(pk__in=OneOff.objects.filter(pk=one_off.pk).values("invoice")).first()
    if invoice and invoice.is_alone:
        message = _("This one-off was issued alone, as %(number)s. Cancel that invoice first.")
        raise Refused(message % {"number": invoice.number})


def issue_alone(one_off: OneOff, *, user: Staff | None) -> Invoice:
    """Issues an invoice that has this one-off and nothing else."""
    with doing(_("One-off issued alone"), "billing.issue_invoice", _subject(one_off), user=user) as action:
        one_off.refresh_from_db()
        if one_off.invoice_id:
            raise Refused(_("An invoice has this one-off already."))
        if not one_offs.stranded([one_off]):
            raise Refused(_("A bill will take this one-off, so it is not issued alone."))
        day, contract, customer = issuing.issue_day(), _contract_for(one_off), one_off.customer
        usage = Usage(day, day, month_of(day), Decimal(0))
        if isinstance(bill := rate_alone(load_book(), one_off.as_one_off(), usage.bill_month), Held):
            raise Refused(gaps.message(as_stored(bill.gaps)))
        read = Read.objects.create(
            contract=contract, period_start=day - timedelta(1), read_date=day, bill_month=usage.bill_month, kwh=0,
            void=True, is_placeholder=True, entered_by=action.user,
        )  # fmt: skip
        party = customer.pk, one_off.supply_point, customer.code, customer.name, customer.postal_code, customer.address
        place = contract.site_address or customer.address  # The contract may be another customer's by now.
        item = Item(read.pk, contract.pk, *party, place, usage, contract.as_first_agreed(), (one_off,))
        writing.write([writing.Rated(item, bill, issue=True)], user_id=action.user_id, on=day)
        hooks.tell_of_issue()
        changes.announce(one_off.scopes())
        invoice, message = read.invoices.get(), _("Invoice %(number)s is issued for “%(name)s”: %(total)s.")
        action.note(Consequence(message, number=invoice.number, name=one_off.name, total=invoice.total), customer.pk)
        return invoice


def _contract_for(one_off: OneOff) -> Contract:
    """Returns the customer's last contract at the supply point or, where none is theirs any longer, anybody's."""
    here = Contract._base_manager.filter(supply_point=one_off.supply_point)
    if contract := here.filter(customer=one_off.customer_id).last() or here.last():
        return contract
    raise Refused(_("This customer has no contract at the supply point."))


def _subject(one_off: OneOff) -> Subject:
    stored = OneOff.objects.filter(pk=one_off.pk).first() or one_off
    return Subject.of(
        points=[one_off.supply_point, stored.supply_point], customers=[one_off.customer_id, stored.customer_id]
    )
