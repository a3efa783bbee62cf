"""Customers who move house, hand a site over, and turn out to be somebody else."""

from bizden.months import add_months, month_of
from tests.year.model.books import DAY
from tests.year.model.rows import Answer, Change, Contract, Customer, Dismissal, OneOff
from tests.year.opening import FEE, TERM_END
from tests.year.parts.contracts import HEADER, as_row, new_customer, page, some_contract


def _somebody_else(office, contract):
    """A customer, and what names them in a form."""
    if office.sometimes():
        customer = office.pick(one for one in office.books.all(Customer) if one.id != contract.customer)
        return customer, {"customer_typed": customer.id}
    customer = new_customer(office)
    return customer, {"new-code": customer.id, "new-name": customer.name, "new-address": customer.address}


def change_a_holder(office):
    books, old = office.books, some_contract(office)
    periods = books.periods(old)
    day = office.pick(periods[-3:]).end if periods and office.sometimes(0.6) else office.day_near(office.today, 18, 20)
    customer, typed = _somebody_else(office, old)
    typed |= {name: office.sometimes(0.35) for name in ("keep_end", "keep_changes", "waive_fee")}
    office.must_refuse(not old.start < day <= old.until and "the day is not in the contract")
    office.must_refuse(any(one.start < day < one.end for one in periods) and "a read has days of both holders")
    then, term = books.on(old, day - DAY), {"term_end": TERM_END, "fee": FEE} if office.sometimes() else {}
    end = old.end if typed["keep_end"] and old.end != day else None
    values = then.plan, then.size, then.terms
    new = books.add(Contract, customer.id, old.point, old.place, day, *values, read_day=old.read_day, end=end, **term)
    office.took_over.add(new.id)
    for change in books.changes(old):
        if change.day >= day and typed["keep_changes"] and any(change[3:6]):
            books.add(Change, new.id, *change[2:6])
    asked = old.asked if old.asked and old.asked <= day else None
    books.edit(old, end=day, asked=asked, fee=None if typed["waive_fee"] else old.fee)
    typed |= {"day": day, "term_end": new.term_end, "termination_fee": new.fee}
    office.submit(office.manager, page(office, old, "holder"), **typed)


def undo_a_change_of_holder(office):
    """If it was entered as a move out and a move in, staff say what the previous holder's end and fee are."""
    books = office.books
    following = [
        (new, old)
        for new in books.all(Contract)
        for old in books.all(Contract, point=new.point, end=new.start)
        if old.customer != new.customer
    ]
    if not following:
        return
    new, old = office.pick_near(following, lambda pair: pair[0].point)
    url = page(office, new, "holder/undo")
    made = [
        done
        for done in office.done
        if new.id in office.took_over
        and done.books[1].get(Contract, new.id)
        and not done.books[0].get(Contract, new.id)
    ]
    typed = {}
    if made:
        office.may_refuse(made[-1].books[1].tables != books.tables)
        books.put_back(*made[-1].books)
    else:
        typed = {"end_date": new.end, "termination_fee": old.fee}
        books.remove(new)
        books.edit(old, end=new.end, asked=new.end and old.asked)
    books.set_orphans_aside()
    office.submit(office.manager, url, **typed)


def bill_another_customer(office):
    books, contract = office.books, some_contract(office)
    customer, typed = _somebody_else(office, contract)
    typed |= {
        "keep_end": office.sometimes(),
        "keep_changes": office.sometimes(),
        "keep_one_offs": office.sometimes(0.8),
    }
    for one_off in _one_offs_of(books, contract) if typed["keep_one_offs"] else ():
        if not books.find(OneOff, customer=customer.id, point=one_off.point, month=one_off.month, name=one_off.name):
            books.edit(one_off, customer=customer.id)
    _recall_dismissed_days(books, contract)
    for change in () if typed["keep_changes"] else books.changes(contract):
        books.remove(change)
    books.edit(contract, customer=customer.id, **{} if typed["keep_end"] else {"asked": None, "end": None})
    if books.find(Answer, contract=contract.id, choice="leave", day=contract.asked):
        books.edit(contract, asked=None)  # An opt-out is the other customer's own.
    if not office.stored.contracts[office.stored.contract(contract)].site_address:
        books.edit(contract, place=customer.address)  # It was only ever taken from the wrong customer's address.
    office.submit(office.manager, page(office, contract, "rebill"), **typed)


def import_another_customer(office):
    """A list that names somebody else for a contract. That is a slip once it has invoices."""
    books = office.books
    billed = {period.contract.id for period in books.periods() if period.read.id in books.issued}
    unbilled = [one for one in books.all(Contract) if one.id not in billed]
    if contract := office.pick_near(unbilled if office.sometimes(0.9) else books.all(Contract)):
        customer = new_customer(office)
        office.must_refuse(contract.id in billed and "the contract has invoices")
        office.may_refuse(books.all(Change, contract=contract.id))
        for change in books.changes(contract):
            books.remove(change)
        _recall_dismissed_days(books, contract)
        contract = books.edit(contract, customer=customer.id, end=None, asked=None)
        row = *as_row(books, contract), customer.address, contract.place
        office.load("contracts", f"{HEADER},address,site_address", row)


def _recall_dismissed_days(books, contract):
    """What staff gave up for one customer is still to be billed to the right one."""
    for dismissal in books.all(Dismissal, contract=contract.id, read=None):
        books.remove(dismissal)


def _one_offs_of(books, contract):
    """Not those that are on an invoice for another of the customer's contracts there."""
    others = [period.read.id for period in books.periods() if period.contract != contract]
    elsewhere = {key for read in others for key in books.carried.get(read, ())}
    here = {"customer": contract.customer, "point": contract.point}
    last = add_months(month_of(contract.end), 1) if contract.end else contract.until
    return [
        one_off
        for one_off in books.all(OneOff, **here)
        if one_off.id not in elsewhere
        and (len(books.all(Contract, **here)) == 1 or month_of(contract.start) <= one_off.month <= last)
    ]


def move_house(office):
    """Only the post moves, but for a site whose address was mistyped with it."""
    books, contract = office.books, some_contract(office)
    customer = books.get(Customer, contract.customer)
    moved = books.edit(customer, address=f"転居先{next(books.ids)}")
    if office.sometimes(0.3):
        office.load("contracts", f"{HEADER},address", (*as_row(books, contract), moved.address))
        return
    typed = {"address": moved.address}
    if contract.place == customer.address and office.sometimes(0.3):
        books.edit(contract, place=moved.address)
        typed["sites_moved"] = [office.stored.contract(contract)]
    office.submit(office.clerk, f"/admin/billing/customer/{office.stored.customer(customer.id)}/change/", **typed)


ACTIONS = {
    import_another_customer: 1.5,
    change_a_holder: 5,
    undo_a_change_of_holder: 3,
    bill_another_customer: 3,
    move_house: 2.5,
}
