"""Predicts what the closing bill will say about the termination fee. The screens and the letters both use this."""

from datetime import date
from typing import NamedTuple

from django.db.models import Max

from billing.models import Contract
from billing.supply import contracts, supplies
from tariffs.book import load_book
from tariffs.rating import Line, Promise, Supply, leaving


class Outlook(NamedTuple):
    supply: Supply
    closing_month: date | None
    line: Line | None
    """Gives the fee's line, charged or waived. It is None if the contract owes no fee in any case."""
    offers: list[Promise]
    waived_up_to: date | None
    """Gives the last bill month in which a closing read would still waive the fee.

    It is set only while a fee is owed and the closing read has not arrived.
    """


def outlook(contract: Contract) -> Outlook:
    """Returns what is known of the contract's termination fee. The contract's dates need not be saved yet."""
    supply, revisions = supplies.as_it_would_end(contract), load_book().revisions
    closing_month = contracts.closing_month(contract)
    line, waived_up_to = leaving.fee_line(revisions, supply, closing_month), None
    if line and line.amount and closing_month is None:
        last_read = contract.reads.filter(void=False).aggregate(day=Max("read_date"))["day"]
        waived_up_to = leaving.open_until(revisions, supply, last_read or contract.start_date)
    return Outlook(supply, closing_month, line, list(leaving.offers(revisions, supply)), waived_up_to)
