"""The supplied days that no invoice has."""

from datetime import date
from typing import NamedTuple

from tests.year.model import bills
from tests.year.model.books import DAY, days
from tests.year.model.rows import Contract, Dismissal

PATIENCE = 45


class Stretch(NamedTuple):
    kind: str
    contract: Contract
    start: date
    end: date
    read: int | None = None


def stretches(books, today):
    """Before dismissals of days that have no read, and however short a time the next read has been awaited."""
    left_out = bills.dismissed(books) | books.issued.keys()
    for contract in books.all(Contract):
        previous = None
        for period in books.periods(contract):
            if previous and previous < period.start:
                yield Stretch("gap", contract, previous, period.start)
            if period.read.id not in left_out:
                yield Stretch("not_issued", contract, period.start, period.end, period.read.id)
            previous = period.end
        kind = "no_closing_read" if contract.until <= today else "no_read"
        if (start := previous or contract.start) < (end := min(contract.until, today)):
            yield Stretch(kind, contract, start, end)


def listed(books, today):
    """As the list has them, less the dismissed days at the start of each."""
    for stretch in stretches(books, today):
        for one in sorted(books.all(Dismissal, contract=stretch.contract.id, read=None), key=lambda one: one.start):
            if not stretch.read and one.start <= stretch.start < one.end:
                stretch = stretch._replace(start=one.end)
        if (stretch.end - stretch.start).days > (PATIENCE if stretch.kind == "no_read" else 0):
            yield stretch


def bounds(books, today):
    """The supply points and days that the list must have, and those that it may."""
    must, may = set(), set()
    waved = {(one.point, day) for one in books.all(Dismissal, read=None) for day in days(one.start, one.end)}
    for stretch in listed(books, today):
        own = {(stretch.contract.point, day) for day in days(stretch.start, stretch.end)}
        may |= own
        if stretch.read:
            must |= own
        elif len(own - waved) > (PATIENCE if stretch.kind == "no_read" else 0):
            must |= own - waved
    for point, start, end in books.cancelled:
        for contract in books.all(Contract, point=point):
            periods = books.periods(contract)
            own = days(max(start, contract.start), min(end, contract.until))
            if periods:
                must |= {(point, day) for day in own if day < periods[0].start} - waved
            read = [(period.start, period.end - DAY) for period in periods]
            may |= {(point, day) for day in own if not any(first <= day <= last for first, last in read)}
    return must, may
