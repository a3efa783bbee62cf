"""What follows by itself from any action."""

from tests.year.model import bills, leaving
from tests.year.model.rows import Decline, Dismissal


def figures(books, period):
    """What a dismissal of the read is about."""
    bill = bills.bill(books, period)
    return period.contract.customer, period.start, period.end, period.read.kwh, bill and bill.total


def follow(books):
    """Cancels the bills that have lost their read or their customer, and lets decisions lapse. Gives what is owed."""
    periods = {period.read.id: period for period in books.periods()}
    for read, bill in list(books.issued.items()):
        if read not in periods or periods[read].contract.customer != bill.customer:
            cancel(books, read)
    for dismissal in books.all(Dismissal):
        period = periods.get(dismissal.read)
        if dismissal.read and not (period and figures(books, period) == dismissal.figures):
            books.lapsed.add(dismissal.id)
    owed = bills.owed(books)
    for decline in books.all(Decline):
        if decline.read not in books.issued or owed[decline.read] not in (None, decline.bill):
            books.lapsed.add(decline.id)
    return owed


def issue(books, period, bill):
    read, contract = period.read.id, period.contract
    books.carried[read] = {one.id for one, taker in bills.placed(books, books.periods()).items() if taker == read}
    books.issued[read], books.billed_at[read] = bill, contract.point
    if period.closes and (window := leaving.fee(books, contract)[1]):
        books.granted[read] = contract.customer, contract.point, window


def cancel(books, read):
    bill = books.issued.pop(read)
    books.cancelled.add((books.billed_at[read], bill.start, bill.end))
    books.carried.pop(read)
    books.granted.pop(read, None)


def declined(books):
    return {decline.read for decline in books.all(Decline) if decline.id not in books.lapsed}


def outdated(books, owed):
    """The issued bills that are no longer right, with what each should be."""
    return {read: owed[read] for read, bill in books.issued.items() if owed[read] not in (None, bill)}
