"""How far a month's collection has come, for the checklist."""

from datetime import date

from billing.models import Invoice
from billing.receivables import books
from billing.receivables.debits import requests
from billing.receivables.models import DebitRequest, Deposit, Mandate

_SAMPLE = 200
"""Mandates enough to find an invoice among theirs, and few enough for the home page."""


def _debited_invoice(month: date) -> Invoice | None:
    """One of the month's invoices that a mandate is to collect."""
    collection, working = books.current(), Mandate.objects.filter(suspended="")
    if collection is None or not working.exists():
        return None
    issued = Invoice.objects.filter(bill_month=month, status=Invoice.Status.ISSUED, replaces=None, total__gt=0)
    some = list(working.order_by("pk").values_list("customer", flat=True)[:_SAMPLE])
    found = issued.filter(customer__among=some).only("serial", "issued_on", "due_on").order_by()
    owed = (invoice for invoice in found if invoice.issued_on and invoice.issued_on >= collection.collect_from)
    return min(owed, key=lambda invoice: invoice.pk, default=None)


def request_for(month: date) -> DebitRequest | None:
    return _request_for(invoice) if (invoice := _debited_invoice(month)) else None


def _request_for(invoice: Invoice) -> DebitRequest | None:
    """The first that could take it in."""
    return requests.in_force().filter(due_by__gte=invoice.due_on, last_serial__gte=invoice.serial).last()


def debits_to_do(month: date) -> int:
    if (invoice := _debited_invoice(month)) is None:
        return 0
    return request.awaited if (request := _request_for(invoice)) else 1


def unmatched(month: date | None = None) -> int:
    """Whatever the month: a deposit does not say which it is for."""
    return Deposit.objects.filter(state=Deposit.State.UNMATCHED).count()
