"""Customers who move house, hand a site over, and turn out to be somebody else."""

from billing.models import Contract as StoredContract
from bizden.months import add_months, month_of
from tests.year.model.books import DAY
from tests.year.model.rows import Change, Contract, Customer, OneOff
from tests.year.opening import FEE, TERM_END
from tests.year.parts.contracts import HEADER, as_row, new_customer, page, some_contract
from tests.year.stepping import RECORDS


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
    for change in books.changes(old):
        if change.day >= day and typed["keep_changes"] and any(change[3:6]):
            books.add(Change, new.id, *change[2:6])
    asked = old.asked if old.asked and old.asked <= day else None
    books.edit(old, end=day, asked=asked, fee=None if typed["waive_fee"] else old.fee)
    typed |= {"day": day, "term_end": new.term_end, "termination_fee": new.fee}
    office.submit(office.manager, page(office, old, "holder"), **typed)


def undo_a_change_of_holder(office):
    """Now and then staff try it on a customer who simply moved in."""
    books = office.books
    following = [
        (new, old)
        for new in books.all(Contract)
        for old in books.all(Contract, point=new.point, end=new.start)
        if old.customer != new.customer
    ]
    if not following:
        return
    new, _old = office.pick_near(following, lambda pair: pair[0].point)
    url = page(office, new, "holder/undo")
    made = [
        done
        for done in office.done
        if done.name == "change_a_holder"
        and done.books[1].get(Contract, new.id)
        and not done.books[0].get(Contract, new.id)
    ]
    office.must_refuse(not made and "the holder was never changed")
    for done in made:
        office.may_refuse(done.books[1].tables != books.tables)
        customers = dict(books.tables[Customer])
        books.put_back(*done.books)
        books.tables[Customer] = customers
    office.submit(office.manager, url)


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
    for change in () if typed["keep_changes"] else books.changes(contract):
        books.remove(change)
    books.edit(contract, customer=customer.id, asked=None, end=contract.end if typed["keep_end"] else None)
    if office.submit(office.manager, page(office, contract, "rebill"), **typed):
        # A place that was only ever the wrong customer's address may be taken for the right one's.
        site = StoredContract.objects.get(supply_point=contract.point, start_date=contract.start).site_address
        if not office.stored.contracts[office.stored.contract(contract)].site_address and not site:
            books.edit(contract, place=customer.address)


def _one_offs_of(books, contract):
    here = {"customer": contract.customer, "point": contract.point}
    last = add_months(month_of(contract.end), 1) if contract.end else contract.until
    return [
        one_off
        for one_off in books.all(OneOff, **here)
        if len(books.all(Contract, **here)) == 1 or month_of(contract.start) <= one_off.month <= last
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
    if RECORDS and contract.place == customer.address and office.sometimes(0.3):
        books.edit(contract, place=moved.address)
        typed["sites_moved"] = [office.stored.contract(contract)]
    office.submit(office.clerk, f"/admin/billing/customer/{office.stored.customer(customer.id)}/change/", **typed)


ACTIONS = {change_a_holder: 5, undo_a_change_of_holder: 3, bill_another_customer: 3, move_house: 2.5}
