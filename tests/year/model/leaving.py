"""Who may leave for free, and what customers were promised."""

from datetime import date

from bizden.months import day_in
from tests.year.model.books import DAY
from tests.year.model.rows import Contract, Revision


def affects(books, revision, contract):
    spans = []
    for day, then in books.timeline(contract).items():
        if not spans or spans[-1][0] != then.terms:
            spans.append((then.terms, day))
    ends = [*(day for _terms, day in spans[1:]), contract.until]
    return any(
        terms == revision.terms and start <= max(revision.notice, revision.effective) and end >= revision.notice
        for (terms, start), end in zip(spans, ends, strict=True)
    )


def successor(books, contract):
    """A customer whose next contract at the site follows on has not left."""
    return books.find(Contract, point=contract.point, customer=contract.customer, start=contract.until)


def affected(books, revision):
    """Of two contracts that follow on, the later stands for both."""
    reached = [contract for contract in books.all(Contract) if affects(books, revision, contract)]
    return [contract for contract in reached if successor(books, contract) not in reached]


def with_window(books):
    return [revision for revision in books.all(Revision) if revision.window]


def windows(books, contract):
    """Those of the published revisions that affect it, and those that the customer was promised for the site."""
    promised = [offer for letter in books.letters_out for offer in books.letters[letter]] + [*books.granted.values()]
    return [
        *(revision.window for revision in with_window(books) if affects(books, revision, contract)),
        *(window for customer, point, window in promised if (customer, point) == (contract.customer, contract.point)),
    ]


def asked_in_time(contract, window):
    return (contract.asked or contract.end or date.max) <= window.ask_by


def left_in_time(books, contract, window):
    if not contract.end:
        return False
    if window.leave_by:
        return contract.end - DAY <= window.leave_by
    drifted = any(period.closes and period.month <= window.leave_month for period in books.periods(contract))
    return drifted or contract.end <= day_in(window.leave_month, contract.read_day)


def fee(books, contract):
    """What the closing bill charges, and the window that waives it."""
    if not (contract.fee and contract.term_end and contract.until < contract.term_end) or successor(books, contract):
        return 0, None
    for window in windows(books, contract):
        if asked_in_time(contract, window) and left_in_time(books, contract, window):
            return 0, window
    return contract.fee, None
