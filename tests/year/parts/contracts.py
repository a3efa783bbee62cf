"""Customers who move, change, leave and turn out to be somebody else."""

from datetime import timedelta

from billing.actions import holders
from billing.models import Contract, ContractChange, Customer, OneOff
from bizden.months import add_months, iso_month, month_of
from tariffs.models import Plan, Terms
from tests import samples
from tests.helpers import finish_jobs

PLANS = """plan,name,from_month,base_unit,base_price,included_kwh,limit_1,price_1,price_2,minimum_block,from_date
B,従量電灯B,2019-11,10A,300,,120,20,25,,
B,従量電灯B,2023-06,10A,320,,120,22,27,,2023-06-12
C,従量電灯C,2019-11,kVA,330,,,24,,,
A,従量電灯A,2019-11,contract,420,15,120,20,25,yes,
"""
CONTRACTS = (
    samples.contracts([1, 2, 3])
    + samples.contracts([4], terms="kagawa").splitlines(True)[1]
    + samples.contracts([1], terms="charges").splitlines(True)[1].replace(samples.point(1), samples.point(5))
)


def _running():
    return Contract.objects.filter(end_date=None)


def _url(contract, action):
    return f"/admin/contracts/{contract.pk}/{action}/"


def move_in(office):
    """To a new supply point, or to one that somebody has left, perhaps they themselves."""
    left, number = office.pick(Contract.objects.exclude(end_date=None)), Customer.objects.count() + 10
    point, start = (
        (left.supply_point, left.end_date) if left else (samples.point(number), office.day_near(office.today, 40, 10))
    )
    who = (
        (left.customer.code, left.customer.name)
        if left and office.chance.random() < 0.5
        else (f"N{number}", "新規 見本")
    )
    header = "customer_code,customer_name,supply_point,plan,size,terms,read_day,start_date"
    office.load("contracts", header, (*who, point, "B", 30, "procurement", 15, start))


def cancel_or_stay(office):
    contract = office.pick(Contract.objects.all())
    end = office.day_near(office.today, 40, 40) if office.chance.random() < 0.6 else None
    asked = end and min(office.today, end - timedelta(office.chance.randint(-2, 30)))
    office.submit(office.clerk, _url(contract, "cancellation"), asked_on=asked, end_date=end)


def change_a_contract(office):
    contract, chance = office.pick(Contract.objects.all()), office.chance
    typed = chance.choice(
        [
            {"size": chance.choice([20, 40, 60])},
            {"plan": office.pick(Plan.objects.all()).pk, "size": chance.choice([None, 10, 30])},
            {"terms": office.pick(Terms.objects.all()).pk},
            {"discount": chance.choice([0, 220])},
            {"options": chance.choice(["paper", "none"])},
        ]
    )
    office.submit(office.clerk, _url(contract, "change"), from_date=office.day_near(office.today, 90, 40), **typed)


def import_a_change(office):
    contract = office.pick(Contract.objects.all())
    row = (
        contract.supply_point,
        office.day_near(office.today, 90, 40),
        office.chance.choice([30, 50]),
        office.pick(Terms.objects.all()).code,
    )
    office.load("changes", "supply_point,from_date,size,terms", row)


def withdraw_a_change(office):
    if change := office.pick(ContractChange.objects.all()):
        office.submit(office.clerk, f"/admin/changes/{change.pk}/withdraw/")


def import_the_customer_list_again(office):
    rows = []
    for contract in _running().order_by("pk"):
        now = contract.as_supply().nearest(office.today)
        values = Plan.objects.get(pk=now.plan).code, now.size, Terms.objects.get(pk=now.terms).code, contract.read_day
        rows.append(
            (contract.customer.code, contract.customer.name, contract.supply_point, *values, contract.start_date)
        )
    before = list(Contract.objects.values())
    if rows:
        office.load("contracts", "customer_code,customer_name,supply_point,plan,size,terms,read_day,start_date", *rows)
    assert list(Contract.objects.values()) == before


def correct_the_past(office):
    contract, chance = office.pick(Contract.objects.all()), office.chance
    typed = chance.choice(
        [
            {"size": chance.choice([20, 40])},
            {"start_date": office.day_near(contract.start_date, 12, 12)},
            {"read_day": chance.randint(1, 18)},
            {"termination_fee": chance.choice([None, 5500])},
        ]
    )
    office.submit(office.clerk, f"/admin/billing/contract/{contract.pk}/change/", **typed)


def change_a_holder(office):
    contract = office.pick(Contract.objects.all())
    read = office.pick(contract.reads.filter(void=False))
    day = read.read_date if read and office.chance.random() < 0.6 else office.day_near(office.today, 10, 20)
    office.submit(
        office.manager, _url(contract, "holder"), day=day, **{"new-name": "次の 見本", "new-address": "見本市9"}
    )


def undo_a_change_of_holder(office):
    if contract := office.pick(row for row in Contract.objects.order_by("pk") if holders.predecessor(row)):
        office.submit(office.manager, _url(contract, "holder/undo"))


def bill_another_customer(office):
    contract, customer = office.pick(Contract.objects.all()), office.pick(Customer.objects.all())
    office.submit(office.manager, _url(contract, "rebill"), customer_typed=customer.code)


def add_a_one_off(office):
    contract = office.pick(Contract.objects.all())
    month = iso_month(add_months(month_of(office.today), office.chance.randint(-2, 1)))
    row = (
        contract.customer.code,
        contract.supply_point,
        month,
        office.chance.choice(["お詫び", "手数料"]),
        office.chance.choice([-9000, -330, 330]),
    )
    office.load("one-offs", "customer_code,supply_point,bill_month,name,amount", row)


def move_a_one_off(office):
    if one_off := office.pick(OneOff.objects.all()):
        month = iso_month(add_months(one_off.bill_month, office.chance.choice([-1, 1])))
        office.submit(office.clerk, f"/admin/billing/oneoff/{one_off.pk}/change/", bill_month=month)


def delete_something(office):
    model = office.chance.choice([Contract, Customer, OneOff, OneOff, Plan, Terms])
    if (row := office.pick(model.objects.all())) and Contract.objects.count() > 3:
        url = f"/admin/{model._meta.app_label}/{model._meta.model_name}/{row.pk}/delete/"
        assert office.clerk.post(url, {"post": "yes"}).status_code in (200, 302, 403)
        finish_jobs()


ACTIONS = {
    move_in: 2,
    cancel_or_stay: 3,
    change_a_contract: 6,
    import_a_change: 2,
    withdraw_a_change: 2,
    import_the_customer_list_again: 1,
    correct_the_past: 3,
    change_a_holder: 2,
    undo_a_change_of_holder: 1,
    bill_another_customer: 1,
    add_a_one_off: 3,
    move_a_one_off: 1,
    delete_something: 2,
}
