"""Prices that are corrected, and revisions that are notified, answered, replaced and withdrawn."""

import re

from bizden.months import add_months, iso_month, month_of
from notices.revisions import consent
from tariffs.models import FuelPrice, PlanVersion, Revision
from tests.helpers import finish_jobs

CHARGES = """
terms = "charges"
name = "電気需給約款"
[[revision]]
code = "charges-2016"
effective = 2016-04-01
[[revision]]
code = "charges-2023"
effective = 2023-04-12
basis = "usage_date"
notice_date = 2023-03-01
ask_by = 2023-05-31
leave_by = 2023-06-30
thresholds = [7, 13]
cap = 20
[[revision.charge]]
name = "容量拠出金相当額"
per = "kW"
price = 120
[[revision.charge]]
name = "請求書発行手数料"
per = "bill"
price = 165
option = "paper"
"""


def _recent_month(office):
    return iso_month(add_months(month_of(office.today), office.chance.randint(-4, 0)))


def _with_window():
    return Revision.objects.filter(status="published", ask_by__year=2023)


def correct_a_price(office):
    month, chance = _recent_month(office), office.chance
    if chance.random() < 0.5:
        row = month, "tokyo", chance.choice([2, 2.5, -688]), "no", chance.choice([None, None, "charges"])
        office.load("fuel", "month,area,price,includes_subsidy,terms", row)
    else:
        office.load("market-prices", "month,area,price", (month, "tokyo", chance.choice([4, 21.49, 30])))


def supply_the_missing_prices(office):
    months = (iso_month(add_months(month_of(office.today), ahead)) for ahead in range(-6, 2))
    office.load("fuel", "month,area,price,includes_subsidy", *((month, "tokyo", 2, "no") for month in months))


def delete_a_price(office):
    price = office.pick(FuelPrice.objects.filter(month=f"{_recent_month(office)}-01"))
    if price:
        office.post(office.clerk, f"/admin/tariffs/fuelprice/{price.pk}/delete/", post="yes")


def edit_a_plan(office):
    version = office.pick(PlanVersion.objects.all())
    office.submit(
        office.clerk, f"/admin/tariffs/planversion/{version.pk}/change/", base_price=office.chance.choice([300, 310])
    )


def notify(office):
    if revision := office.pick(_with_window()):
        office.command("notify", revision.code, "--posted-on", office.today)


def record_an_answer(office):
    revision = office.pick(_with_window())
    if contract := revision and office.pick(consent.affected(revision)):
        choice = office.chance.choice(["leave", "leave", "accept"])
        end = office.day_near(office.today, 5, 45) if office.chance.random() < 0.6 else None
        office.submit(
            office.clerk, f"/admin/notices/of/{revision.code}/answer/{contract.pk}/", choice=choice, end_date=end
        )


def replace_a_revision(office):
    if revision := office.pick(_with_window()):
        edit = office.post(office.manager, f"/admin/revisions/{revision.code}/revise/", replace="").url
        office.submit(office.manager, edit, upper_tokyo=office.chance.choice([15, 19.49, 22]), clause="第31条")
        started = office.post(office.manager, edit.replace("edit/", "preview/"), first="2023-01", last="2023-12")
        finish_jobs()
        job = re.search(r"\d+", started.url)[0]
        office.post(office.other_manager, f"/admin/impact/{job}/", confirmed="on", late_reason="訂正")


def withdraw_a_revision(office):
    if revision := office.pick(_with_window()):
        office.post(office.manager, f"/admin/revisions/{revision.code}/withdraw/", reason="誤り")


ACTIONS = {
    correct_a_price: 4,
    supply_the_missing_prices: 2,
    delete_a_price: 1,
    edit_a_plan: 1,
    notify: 2,
    record_an_answer: 3,
    replace_a_revision: 1.5,
    withdraw_a_revision: 0.5,
}
