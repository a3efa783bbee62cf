"""One-off charges and credits, which must each be billed once."""

from bizden.months import add_months, iso_month, month_of
from tests.year.model.rows import Contract, OneOff
from tests.year.parts.contracts import some_contract


def _page(office, one_off, action):
    return f"/admin/billing/oneoff/{office.stored.one_off(one_off)}/{action}/"


def add_a_one_off(office):
    books, contract, chance = office.books, some_contract(office), office.chance
    month = add_months(month_of(office.today), chance.randint(-2, 2))
    amount = chance.choice([-9000, -330, 330, 1100])
    one_off = books.add(OneOff, contract.customer, contract.point, month, f"手数料{next(books.ids)}", amount)
    typed = {"supply_point": contract.point, "bill_month": iso_month(month), "name": one_off.name, "amount": amount}
    if office.sometimes(0.3):
        office.load("one-offs", ",".join(["customer_code", *typed]), (contract.customer, *typed.values()))
    else:
        office.submit(office.clerk, "/admin/billing/oneoff/add/", customer_typed=contract.customer, **typed)


def edit_a_one_off(office):
    books = office.books
    if one_off := office.pick_near(books.all(OneOff)):
        month = add_months(one_off.month, office.chance.choice([-1, 0, 1]))
        amount = one_off.amount + 110 * (month == one_off.month)
        url = _page(office, one_off, "change")
        books.edit(one_off, month=month, amount=amount)
        office.may_refuse(
            one_off.id in books.alone or not books.all(Contract, customer=one_off.customer, point=one_off.point)
        )
        office.submit(office.clerk, url, bill_month=iso_month(month), amount=amount)


def delete_a_one_off(office):
    if one_off := office.pick_near(office.books.all(OneOff)):
        url = _page(office, one_off, "delete")
        office.may_refuse(one_off.id in office.books.alone)
        office.books.remove(one_off)
        office.submit(office.manager, url, post="yes")


ACTIONS = {add_a_one_off: 5, edit_a_one_off: 2, delete_a_one_off: 1}
