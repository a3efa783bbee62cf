"""Contracts that change from a date, and corrections of their past."""

from decimal import Decimal

from billing.models import ContractChange, Invoice
from tests import forms, samples
from tests.billing.desk import change, contract, corrections, invoice, page
from tests.helpers import finish_jobs, load, run


def test_a_change_in_mid_period_splits_that_bill_and_leaves_earlier_ones(issued):
    change("2023-08-21", size=40)
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    assert invoice(month=9).base == Decimal("464.51") + Decimal("580.64")
    assert corrections() == []


def test_the_page_shows_the_next_bill_before_and_after(issued, login):
    shown = login("clerk").get(page("change"), {"from_date": "2023-08-05", "size": 40}, headers={"HX-Request": "1"})
    assert all(words in forms.words(shown) for words in ("As it stands", "Afterwards", "¥900", "¥1,200"))


def test_a_late_change_says_what_it_corrects_before_it_is_saved_and_can_be_withdrawn(issued, login):
    clerk = login("clerk")
    asked = forms.submit(clerk, page("change"), from_date="2023-07-05", size=40)
    assert "+¥300" in forms.words(asked) and not ContractChange.objects.exists()
    forms.submit(clerk, page("change"), confirm=True, from_date="2023-07-05", size=40)
    assert corrections() == [("C1", 8, 300)]
    forms.submit(clerk, f"/admin/changes/{ContractChange.objects.get().pk}/withdraw/", confirm=True)
    assert corrections() == []


def test_a_change_that_changes_nothing_or_is_outside_the_contract_is_refused(contracts, login):
    clerk = login("clerk")
    assert "Enter something that differs" in forms.words(forms.submit(clerk, page("change"), size=30))
    assert forms.submit(clerk, page("change"), from_date="2022-12-01", size=40).status_code == 200
    assert not ContractChange.objects.exists()


def test_the_same_change_twice_is_one_change(contracts):
    for _twice in range(2):
        change("2023-08-21", size=40)
    assert ContractChange.objects.count() == 1


def test_files_warn_of_what_they_correct_or_take_away(issued):
    assert "from its first day" in load("contracts", samples.contracts([2]).replace(",B,30,", ",B,40,"))
    assert "will get corrections" in change("2023-07-20", size=40)
    assert "no longer has its “40" in change("2023-07-20", size="", discount=200)
    ending = samples.contracts([3]).replace("termination_fee", "termination_fee,end_date")
    load("contracts", ending.replace("11000", ",2023-09-05"))
    assert "can change the fee" in load("contracts", ending.replace("11000", "11000,2023-09-05"))
    assert "cancellation on file" in load("contracts", ending.replace("11000", "11000,"))


def test_a_corrected_first_size_is_not_called_a_change(issued):
    change("2023-07-20", size=40)
    run("recalculate", "--issue")
    load("contracts", samples.contracts([1]).replace(",B,30,", ",B,20,"))
    finish_jobs()
    assert invoice(status="draft").details["causes"] == ["plan"]


def test_correcting_the_past_says_how_many_invoices_and_yen_it_touches(issued, login):
    clerk, url = login("clerk"), f"/admin/billing/contract/{contract().pk}/change/"
    assert "+¥600" in forms.words(forms.submit(clerk, url, size=50))
    assert contract().size == 30
    forms.submit(clerk, url, confirm=True, size=50)
    assert corrections() == [("C1", 8, 600)]


def test_a_customer_who_goes_on_under_a_new_contract_pays_no_fee(issued):
    ending = (
        samples.contracts([1])
        .replace("termination_fee", "termination_fee,end_date")
        .replace("11000", "11000,2023-09-05")
    )
    load("contracts", ending)
    load("contracts", samples.contracts([1], start="2023-09-05").replace(",B,30,", ",B,40,"))
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    assert invoice(month=9).fee == 0


def test_bills_are_issued_on_the_day_that_is_asked_for(issuer, reads):
    run("bill", "--issue", "--on", "2023-08-08")
    load("reads", samples.reads([1], kwh=150))
    run("recalculate", "--issue", "--on", "2023-09-01")
    days = Invoice.objects.filter(customer_code="C1").order_by("serial").values_list("issued_on", flat=True)
    assert list(map(str, days)) == ["2023-08-08", "2023-09-01"]


def test_a_one_off_goes_on_one_bill_however_often_it_is_imported(issued):
    for _twice in range(2):
        load(
            "one-offs",
            f"customer_code,supply_point,bill_month,name,amount\nC1,{samples.point(1)},2023-09,お詫び,-500\n",
        )
    for month in (9, 10):
        load("reads", samples.reads([1], month=month))
    run("bill", "--issue")
    assert [invoice(month=month).other for month in (8, 9, 10)] == [0, -500, 0]
