"""What an audit should find: what is wrong, and will stay so unless somebody acts."""

from itertools import combinations

from tests.year.model import bills, following, leaving
from tests.year.model.rows import Answer, Contract, Dismissal


def bounds(books, owed):
    """The checks, customers and supply points that it must name, and those that it may. A waiver counts as a fee."""
    must = {("one_off", one.customer, one.point) for one in following.stranded(books)} | set(_opt_outs(books))
    may, declined = set(), following.declined(books)
    lasting = {}
    for read, bill in books.issued.items():
        site, right = (bill.customer, books.billed_at[read]), owed[read]
        lasting[read] = bill if read in declined or not right else right
        if not right:
            may |= {(check, *site) for check in ("days_not_supplied", "fee", "waiver", "one_off")}
        elif read in declined:
            held = [one for one in books.all(Contract, customer=site[0], point=site[1]) if one.start < bill.end]
            wrong = {
                "days_not_supplied": not any(one.start <= bill.start and bill.end <= one.until for one in held),
                "fee": bill.fee != right.fee or (bill.fee and bill.end != right.end),
                "one_off": bill.one_offs != right.one_offs,
            }
            may |= {(check, *site) for check, is_wrong in wrong.items() if is_wrong}
            if bill.fee > right.fee:
                must.add(("fee", *site))
        if bill.fee and not (right and right.fee):
            may.add(("waiver", *site))
    for (read, one), (other_read, other) in combinations(lasting.items(), 2):
        site = one.customer, books.billed_at[read]
        if site == (other.customer, books.billed_at[other_read]) and _overlap(one, other):
            may.add(("days_twice", *site))
            if _overlap(books.issued[read], books.issued[other_read]):
                must.add(("days_twice", *site))
    for contract in books.all(Contract):
        closing = [period.read.id for period in books.periods(contract) if period.closes]
        given_up = closing[0] in bills.dismissed(books) if closing else _ends_dismissed(books, contract)
        if given_up and leaving.fee(books, contract)[0]:
            must.add(("fee", contract.customer, contract.point))
    for contract in _with_first_days_unread(books):
        may.add(("days_missing", contract.customer, contract.point))
    return must, may | must


def _with_first_days_unread(books):
    """No other system has billed the first days of a contract that follows one which this office billed."""
    billed = {(one.contract.point, one.contract.end) for one in books.periods() if one.read.id in books.issued}
    for contract in books.all(Contract):
        periods = books.periods(contract)
        if (contract.point, contract.start) in billed and periods and periods[0].start > contract.start:
            yield contract


def _overlap(one, other):
    return one.start < other.end and other.start < one.end


def _ends_dismissed(books, contract):
    return contract.end and books.find(Dismissal, contract=contract.id, end=contract.end, read=None)


def _opt_outs(books):
    for contract in books.all(Contract, end=None):
        answers = sorted(books.all(Answer, contract=contract.id, customer=contract.customer))
        in_time = any(leaving.asked_in_time(contract, window) for window in leaving.windows(books, contract))
        if contract.asked and (in_time or (answers and answers[-1].choice == "leave")):
            yield "opt_out", contract.customer, contract.point
