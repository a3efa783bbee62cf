"""The invoice of a customer who pays by direct debit falls due on the debit day, and says so."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

from billing.invoicing import issuing
from billing.invoicing.hooks import Document
from billing.receivables import books
from billing.receivables.models import Mandate
from bizden.money import ZERO
from bizden.months import add_months, day_in, japanese_date, month_of

LEAST_DAYS = 14


@cache
def debit_date(issued_on: date, debit_day: int) -> date:
    earliest = issued_on + timedelta(LEAST_DAYS)
    day = day_in(month_of(earliest), debit_day)
    return issuing.next_bank_day(day if day >= earliest else day_in(add_months(month_of(earliest), 1), debit_day))


def next_debit_date(today: date, debit_day: int) -> date:
    return debit_date(today - timedelta(LEAST_DAYS - 1), debit_day)


def apply(documents: Sequence[Document]) -> None:
    collection = books.current()
    if collection is None or not collection.debit_day:
        return
    for document in documents:
        old = document.replaces
        # A reissue is the same debt, so it is still debited when its first copy said.
        if old and "payment" in old.details and (old.total, old.due_on) == (document.total, document.due_on):
            document.details["payment"] = old.details["payment"]
    owed = [
        document
        for document in documents
        if (document.issued_on or date.max) >= collection.collect_from and _amount(document) > 0
    ]
    working = Mandate.objects.filter(customer__among=[document.customer_id for document in owed], suspended="")
    debited = set(working.order_by().values_list("customer", flat=True))
    for document in owed:
        if document.customer_id in debited:
            if document.issued_on:
                document.due_on = debit_date(document.issued_on, collection.debit_day)
            document.details["payment"] = _sentence(document.due_on if document.issued_on else None)


def _amount(document: Document) -> Decimal:
    """As the account will count it. A document with no due date, a draft apart, is a cancellation."""
    if document.is_sample:
        return ZERO
    if document.issued_on and not document.due_on:
        return document.total if document.replaces and not document.replaces.is_sample else ZERO
    old = document.replaces
    return document.total - (old.total if old and not old.is_sample else ZERO)


@cache
def _sentence(day: date | None) -> str:
    when = f"{japanese_date(day)}に、" if day else ""
    return f"{when}ご指定の口座から振り替えさせていただきます。前日までに残高をご確認ください。"
