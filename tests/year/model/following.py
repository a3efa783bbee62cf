"""What follows by itself from any action."""

from tests.year.model import bills, leaving
from tests.year.model.rows import Contract, Decline, Dismissal, OneOff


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
    for key, (one_off, _issue) in list(books.alone.items()):
        if books.get(OneOff, key) != one_off:
            del books.alone[key]
    for dismissal in books.all(Dismissal):
        period = periods.get(dismissal.read)
        pairs = zip(figures(books, period), dismissal.figures, strict=True) if period else [(0, 1)]
        books.lapsed.discard(dismissal.id)
        if dismissal.read and any(now != then and None not in (now, then) for now, then in pairs):
            books.lapsed.add(dismissal.id)
    owed = bills.owed(books)
    for decline in books.all(Decline):  # It holds whenever the correction is the one that was declined.
        if books.documents.get(decline.read) != decline.document or owed[decline.read] not in (None, decline.bill):
            books.lapsed.add(decline.id)
        elif owed[decline.read]:
            books.lapsed.discard(decline.id)
    return owed


def issue(books, period, bill, document):
    read, contract = period.read.id, period.contract
    books.carried[read] = {one.id for one, taker in bills.placed(books, books.periods()).items() if taker == read}
    books.issued[read], books.billed_at[read] = bill, contract.point
    books.documents[read] = document
    books.granted[document] = leaving.waiver(books, contract) if period.closes else ()


def cancel(books, read):
    bill = books.issued.pop(read)
    books.cancelled.add((books.billed_at[read], bill.start, bill.end))
    books.carried.pop(read)
    books.documents.pop(read)


def declined(books):
    return {decline.read for decline in books.all(Decline) if decline.id not in books.lapsed}


def stranded(books):
    """The one-offs that no bill will take."""
    periods, found = books.periods(), []
    closed = {period.contract.id for period in periods if period.closes}
    for one_off, read in bills.placed(books, periods).items():
        to_come = [
            contract
            for contract in books.all(Contract, customer=one_off.customer, point=one_off.point)
            if contract.id not in closed
            and not books.find(Dismissal, contract=contract.id, end=contract.end, read=None)
        ]
        is_charged = any(one_off.id in own for own in books.carried.values())
        if (read in declined(books) and not is_charged) if read else not to_come:
            found.append(one_off)
    return found


def outdated(books, owed):
    """The issued bills that are no longer right, with what each should be."""
    return {read: owed[read] for read, bill in books.issued.items() if owed[read] not in (None, bill)}
