"""Prices that are corrected, and revisions that are replaced and withdrawn."""

import re
from decimal import Decimal

from bizden.months import add_months, iso_month, month_of
from tariffs.models import FuelPrice
from tests.year.model import leaving
from tests.year.model.rows import PlanPrices, Price


def _recent_month(office):
    return add_months(month_of(office.today), office.chance.randint(-4, 0))


def correct_a_price(office):
    month, chance = _recent_month(office), office.chance
    if office.sometimes():
        terms, yen = chance.choice([None, None, "charges"]), chance.choice(["2", "2.5", "-688"])
        office.books.put(Price(("fuel", month, terms), Decimal(yen)))
        office.load("fuel", "month,area,price,includes_subsidy,terms", (iso_month(month), "tokyo", yen, "no", terms))
    else:
        yen = chance.choice(["4", "21.49", "30"])
        office.books.put(Price(("market", month, None), Decimal(yen)))
        office.load("market-prices", "month,area,price", (iso_month(month), "tokyo", yen))


def supply_the_missing_prices(office):
    months = (add_months(month_of(office.today), ahead) for ahead in range(-8, 1))
    if missing := [month for month in months if not office.books.get(Price, ("fuel", month, None))]:
        for month in missing:
            office.books.put(Price(("fuel", month, None), Decimal(2)))
        office.load("fuel", "month,area,price,includes_subsidy", *((iso_month(m), "tokyo", 2, "no") for m in missing))


def delete_a_price(office):
    month = _recent_month(office)
    if price := office.books.get(Price, ("fuel", month, None)):
        office.books.remove(price)
        office.may_refuse()
        pk = FuelPrice.objects.get(month=month, terms=None).pk
        office.post(office.clerk, f"/admin/tariffs/fuelprice/{pk}/delete/", post="yes")


def change_a_plans_prices(office):
    """For the past too, or as new prices from a month."""
    books, stored = office.books, office.stored
    prices, month = office.pick(books.all(PlanPrices)), add_months(month_of(office.today), office.chance.randint(0, 1))
    key, base = (prices.plan, prices.month), prices.base + office.chance.choice([-10, 10])
    pk = next(row.id for row in stored.plan_prices.values() if (stored.plans[row.plan_id], row.from_month) == key)
    typed = {"base_price": base}
    if office.sometimes():
        books.edit(prices, base=base)
    else:
        office.must_refuse(books.find(PlanPrices, plan=prices.plan, month=month) and "that month has prices")
        books.add(PlanPrices, prices.plan, month, base, prices.tiers)
        typed |= {"from_month": iso_month(month), "from_date": None, "_saveasnew": "yes"}
    office.submit(office.clerk, f"/admin/tariffs/planversion/{pk}/change/", **typed)


def replace_a_revision(office):
    books = office.books
    if revision := office.pick(leaving.with_window(books)):
        upper = office.chance.choice([15, 18, 22])
        office.post(office.manager, f"/admin/revisions/{revision.id}/revise/", replace="")
        edit = office.response.url
        books.remove(revision)
        books.put(revision._replace(id=edit.split("/")[-3], thresholds=(revision.thresholds[0], upper)))
        office.submit(office.manager, edit, upper_tokyo=upper, clause="第31条")
        office.post(office.manager, edit.replace("edit/", "preview/"), first="2023-01", last="2023-12")
        job = re.search(r"\d+", office.response.url)[0]
        office.post(office.other_manager, f"/admin/impact/{job}/", confirmed="on", late_reason="訂正")
        office.needs_telling = False


def withdraw_a_revision(office):
    if office.today.month > 4 and (revision := office.pick(leaving.with_window(office.books))):
        office.books.remove(revision)
        office.post(office.manager, f"/admin/revisions/{revision.id}/withdraw/", reason="誤り")


ACTIONS = {
    correct_a_price: 2,
    supply_the_missing_prices: 4,
    delete_a_price: 0.5,
    change_a_plans_prices: 2,
    replace_a_revision: 0.7,
    withdraw_a_revision: 1.3,
}
