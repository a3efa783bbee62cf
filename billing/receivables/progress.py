"""How far a month's collection has come, for the checklist."""

from datetime import date

from billing.models import Invoice
from billing.receivables import books
from billing.receivables.debits import requests
from billing.receivables.models import DebitRequest, Deposit, Mandate


def _issued_on(month: date) -> date | None:
    """When the month's first invoice was issued, if that is owed."""
    if (collection := books.current()) is None:
        return None
    first = Invoice.objects.filter(bill_month=month, serial__isnull=False).order_by("pk")
    day = first.values_list("issued_on", flat=True).first()
    return day if day and day >= collection.collect_from else None


def request_for(month: date) -> DebitRequest | None:
    """The first that was made after the month's invoices, and takes in their due date."""
    if (issued_on := _issued_on(month)) is None:
        return None
    return requests.in_force().filter(due_by__gt=issued_on).last()


def debits_to_do(month: date) -> int:
    if request := request_for(month):
        return request.awaited
    return int(_issued_on(month) is not None and Mandate.objects.filter(suspended="").exists())


def unmatched(month: date | None = None) -> int:
    """Whatever the month: a deposit does not say which it is for."""
    return Deposit.objects.filter(state=Deposit.State.UNMATCHED).count()
