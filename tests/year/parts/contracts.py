"""Contracts that begin, change, end, and were mistyped."""

from datetime import timedelta

from tests import samples
from tests.year.model.rows import SIZES, VALUES, Answer, Change, Contract, Customer, OneOff
from tests.year.opening import FEE, TERM_END
from tests.year.stepping import RECORDS

TERMS = "procurement", "charges"
HEADER = "customer_code,customer_name,supply_point,plan,size,terms,read_day,start_date"


def page(office, contract, action):
    return f"/admin/contracts/{office.stored.contract(contract)}/{action}/"


def some_contract(office):
    return office.pick_near(office.books.all(Contract))


def new_customer(office):
    number = next(office.books.ids)
    return office.books.put(Customer(f"N{number}", f"新規 見本{number}", f"新規市{number}"))


def as_row(books, contract):
    who = contract.customer, books.get(Customer, contract.customer).name
    return *who, contract.point, contract.plan, contract.size, contract.terms, contract.read_day, contract.start


def _as_typed(office, values):
    ids = {"plan": office.stored.plans, "terms": office.stored.terms}
    return {
        name: next(pk for pk, code in ids[name].items() if code == value) if name in ids else value
        for name, value in values.items()
    }


def _has_had_no_size(books, contract):
    return contract.plan == "A" or books.all(Change, contract=contract.id, plan="A")


def move_in(office):
    """To a new supply point, or to one that somebody has left, perhaps they themselves."""
    books = office.books
    left = office.pick_near(one for one in books.all(Contract) if one.end) if office.sometimes(0.7) else None
    if left:
        point, start = left.point, left.end + timedelta(office.chance.choice([0, 0, 0, 9, -3]))
    elif len(books.all(Contract, end=None)) < 6:
        point, start = samples.point(next(books.ids) + 10), office.day_near(office.today, 40, 20)
    else:
        return
    if books.find(Contract, point=point, start=start):
        return
    known = books.get(Customer, left.customer) if left else office.pick(books.all(Customer))
    customer = known if office.sometimes(0.4) else new_customer(office)
    site = f"見本町{point[-4:]}" if customer is known or office.sometimes() else ""
    values = {"terms": office.pick(TERMS), "read_day": 15, "term_end": TERM_END, "fee": FEE}
    contract = books.add(Contract, customer.id, point, site or customer.address, start, **values)
    office.site = point
    if office.sometimes(0.3):
        row = *as_row(books, contract), customer.address, site, TERM_END, FEE
        office.load("contracts", f"{HEADER},address,site_address,term_end,termination_fee", row)
        return
    typed = _as_typed(office, {"plan": "B", "terms": contract.terms, "size": 30, "read_day": 15, "term_end": TERM_END})
    typed |= {"supply_point": point, "site_address": site, "start_date": start, "termination_fee": FEE}
    if customer is known:
        office.submit(office.clerk, "/admin/billing/contract/add/", customer_typed=customer.id, **typed)
    else:
        who = {"new-code": customer.id, "new-name": customer.name, "new-address": customer.address}
        office.submit(office.clerk, "/admin/customers/new/", **who, **typed)


def cancel_or_stay(office):
    books, contract = office.books, some_contract(office)
    last_read = max((period.end for period in books.periods(contract)), default=None)
    end = office.chance.choice([last_read, office.day_near(office.today, 20, 50), office.day_near(office.today, 9, 70)])
    end = None if contract.end and office.sometimes() else end
    asked = end and min(office.today, end - timedelta(office.chance.randint(-2, 30)))
    if end == contract.start or not (end or contract.end or contract.asked):
        return
    books.edit(contract, asked=asked, end=end)
    office.may_refuse(_has_had_no_size(books, contract))
    if office.sometimes(0.8):
        office.submit(office.clerk, page(office, contract, "cancellation"), asked_on=asked, end_date=end)
    else:
        office.load("contracts", f"{HEADER},cancel_requested,end_date", (*as_row(books, contract), asked, end))


def withdraw_a_contract(office):
    """One that never began, though now and then staff pick one that has."""
    books = office.books
    unread = [one for one in books.all(Contract) if not books.periods(one) and one.start.year == 2023]
    if len(books.all(Contract)) < 5 or not (contract := office.pick_near(unread or books.all(Contract))):
        return
    office.may_refuse(books.all(OneOff, point=contract.point) or books.all(Answer, contract=contract.id))
    books.remove(contract)
    if RECORDS and office.sometimes():
        office.submit(office.manager, page(office, contract, "withdraw"), reason="申込の撤回")
    else:
        office.submit(office.manager, page(office, contract, "cancellation"), asked_on=None, end_date=contract.start)


def _some_change(office, contract):
    chance, changes = office.chance, office.books.changes(contract)
    day = office.pick(changes).day if changes and office.sometimes(0.2) else office.day_near(office.today, 70, 60)
    then, plan = office.books.on(contract, day), chance.choice("ABCC")
    choices = [
        {"size": chance.choice(SIZES[then.plan]) or 30},
        {"plan": plan, "size": chance.choice(SIZES[plan])},
        {"terms": next(terms for terms in TERMS if terms != then.terms)},
        {"discount": 0 if then.discount else 330},
        {"options": "none" if then.options == "paper" else "paper"},
    ]
    return day, chance.choice(choices)


def change_a_contract(office):
    books, contract = office.books, some_contract(office)
    day, values = _some_change(office, contract)
    named, then = {name: value for name, value in values.items() if value is not None}, books.on(contract, day)
    books.edit(books.find(Change, contract=contract.id, day=day) or books.add(Change, contract.id, day), **named)
    office.must_refuse(not contract.start <= day < contract.until and "the day is not supplied")
    office.may_refuse(then == then._replace(**named) or _has_had_no_size(books, contract))
    office.submit(office.clerk, page(office, contract, "change"), from_date=day, **_as_typed(office, values))


def import_a_change(office):
    """It takes the place of any other on its day."""
    books, contract = office.books, some_contract(office)
    day, values = _some_change(office, contract)
    if books.holder(contract.point, day) == contract:
        change = books.find(Change, contract=contract.id, day=day) or books.add(Change, contract.id, day)
        office.may_refuse(_has_had_no_size(books, contract))
        change = books.edit(change, **dict.fromkeys(VALUES) | values)
        office.may_refuse(_has_had_no_size(books, contract))
        office.load("changes", f"supply_point,from_date,{','.join(VALUES)}", (contract.point, *change[2:]))


def withdraw_a_change(office):
    books = office.books
    supplied = [(one, change) for one in books.all(Contract) for change in books.changes(one) if change.day < one.until]
    if supplied:
        contract, change = office.pick_near(supplied, lambda pair: pair[0].point)
        key = office.stored.contract(contract), change.day
        found = [row.id for row in office.stored.changes.values() if (row.contract_id, row.from_date) == key]
        office.may_refuse(_has_had_no_size(books, contract))
        books.remove(change)
        for pk in found:
            office.submit(office.clerk, f"/admin/changes/{pk}/withdraw/")


def import_the_customer_list_again(office):
    """With today's values, and no site addresses. It means nothing."""
    books = office.books
    rows = [(*as_row(books, books.on(one, office.today)), "") for one in books.all(Contract, end=None)]
    columns = office.chance.choice([8, 9])
    if rows:
        header = ",".join(f"{HEADER},site_address".split(",")[:columns])
        assert office.load("contracts", header, *(row[:columns] for row in rows)), "The list was refused"


def correct_the_past(office):
    books, contract, chance = office.books, some_contract(office), office.chance
    name, field, value = chance.choice(
        [
            ("size", "size", chance.choice(SIZES[contract.plan])),
            ("start", "start_date", office.day_near(contract.start, 12, 12)),
            ("read_day", "read_day", chance.randint(1, 18)),
            ("fee", "termination_fee", chance.choice([None, 5500])),
            ("place", "site_address", f"訂正町{chance.randint(1, 99)}"),
            ("terms", "terms", chance.choice(TERMS)),
        ]
    )
    url = f"/admin/billing/contract/{office.stored.contract(contract)}/change/"
    books.edit(contract, **{name: value})
    office.may_refuse(name == "start" and books.changes(contract))
    office.submit(office.clerk, url, **_as_typed(office, {field: value}))


def delete_a_contract(office):
    books, contract = office.books, some_contract(office)
    if len(books.all(Contract)) > 4:
        url = f"/admin/billing/contract/{office.stored.contract(contract)}/delete/"
        office.may_refuse()
        books.remove(contract)
        office.post(office.manager, url, post="yes")


ACTIONS = {
    move_in: 4,
    cancel_or_stay: 6,
    withdraw_a_contract: 1.5,
    change_a_contract: 7,
    import_a_change: 2,
    withdraw_a_change: 2,
    import_the_customer_list_again: 1,
    correct_the_past: 3,
    delete_a_contract: 0.5,
}
