"""A contract that passes to another customer, or turns out to be another's."""

from datetime import date

import pytest

from billing.models import Contract, Customer, Invoice
from notices.models import Answer
from tests import forms, samples
from tests.billing.desk import change, contract, corrections, invoice, page, unbilled, undo
from tests.helpers import column, export, load, run

HEIR = {"new-name": "次の 見本", "new-address": "見本市9"}


def test_a_change_of_holder_ends_one_contract_and_starts_another(issued, login):
    clerk = login("clerk")
    assert "a fee of ¥11,000" in forms.words(forms.submit(clerk, page("holder"), day="2023-08-20", **HEIR))
    forms.submit(clerk, page("holder"), confirm=True, day="2023-08-20", waive_fee="on", **HEIR)
    reads = "".join(f"{samples.point(1)},{day},50\n" for day in ("2023-08-20", "2023-09-05"))
    load("reads", f"supply_point,read_date,kwh\n{reads}")
    run("bill", "--issue")
    later = Invoice.objects.filter(bill_month="2023-09-01").order_by("read_date")
    assert [(bill.customer_name, str(bill.period_start), bill.fee) for bill in later] == [
        ("見本商店1", "2023-08-05", 0),
        ("次の 見本", "2023-08-20", 0),
    ]
    assert corrections() == []


def test_a_contract_of_the_wrong_customer_is_cancelled_for_one_and_billed_afresh_to_the_other(issued, login):
    wrong = invoice()
    forms.submit(login("manager"), page("rebill"), confirm=True, customer_typed="C2")
    assert ("C2", "2023-07-05", "2023-08-05", "not_issued") in unbilled()
    run("bill", "--issue")
    wrong.refresh_from_db()
    right = invoice()
    assert (wrong.status, wrong.customer_code) == ("cancelled", "C1")
    assert (right.customer_code, right.replaces, right.total) == ("C2", None, wrong.total)


def test_a_clerk_cannot_cancel_invoices_by_moving_a_contract(issued, login):
    forms.submit(login("clerk"), page("rebill"), confirm=True, customer_typed="C2")
    assert (contract().customer.code, invoice().customer_code) == ("C1", "C1")


def test_the_right_customer_inherits_neither_the_notice_nor_the_answer(issuer, contracts, login):
    manager = login("manager")
    Customer.objects.update(email_consent=False)
    run("notify", "procurement-2023", "--posted-on", "2023-04-21")
    answer = f"/admin/notices/of/procurement-2023/answer/{contract().pk}/"
    forms.submit(manager, answer, choice="leave", answered_on="2023-05-01")
    assert Answer.objects.count() == 1
    forms.submit(manager, page("rebill"), confirm=True, **HEIR)
    assert contract().cancel_requested is None
    assert column("consents", "consent", "--revision", "procurement-2023").count("not_notified") == 1


def test_a_new_customer_and_contract_go_in_on_one_page_or_not_at_all(contracts, login):
    clerk, like = login("clerk"), contract()
    typed = HEIR | {"plan": like.plan_id, "terms": like.terms_id, "size": 30, "read_day": 5, "start_date": "2023-09-01"}
    forms.submit(clerk, "/admin/customers/new/", confirm=True, supply_point="123", **typed)
    assert Customer.objects.count() == 3
    forms.submit(clerk, "/admin/customers/new/", confirm=True, supply_point=samples.point(9), **typed)
    assert Contract.objects.get(supply_point=samples.point(9)).customer.code == "C4"


def heir():
    return Contract.objects.get(customer__name=HEIR["new-name"])


@pytest.mark.parametrize(
    "chosen, size, end",
    [({}, 30, None), ({"keep_changes": "on"}, 40, None), ({"keep_end": "on"}, 30, date(2023, 12, 5))],
)
@pytest.mark.parametrize("action, typed", [("holder", {"day": "2023-08-20"}), ("rebill", {})])
def test_another_customer_inherits_only_what_staff_pass_on(issued, login, action, typed, chosen, size, end):
    manager = login("manager")
    change("2023-10-01", size=40)
    forms.submit(manager, page("cancellation"), confirm=True, asked_on="2023-08-10", end_date="2023-12-05")
    forms.submit(manager, page(action), confirm=True, **typed, **chosen, **HEIR)
    assert (heir().as_supply().on(date(2023, 11, 1)).size, heir().end_date) == (size, end)


def test_the_new_holder_never_gets_a_discount_an_option_or_a_request(issued, login):
    clerk = login("clerk")
    change("2023-10-01", size=40, discount=500, options="gas")
    forms.submit(clerk, page("cancellation"), asked_on="2023-09-01")
    forms.submit(clerk, page("holder"), confirm=True, day="2023-08-20", keep_changes="on", keep_end="on", **HEIR)
    later = heir().as_supply().on(date(2023, 11, 1))
    assert (later.size, later.discount, later.options, later.cancel_requested) == (40, None, frozenset(), None)


def test_a_first_read_that_may_hold_the_previous_holders_usage_is_flagged(issued, login):
    forms.submit(login("clerk"), page("holder"), confirm=True, day="2023-09-05", **HEIR)
    load("reads", f"supply_point,read_date,kwh\n{samples.point(1)},2023-09-07,100\n")
    run("bill")
    assert "unclosed" in [row["flag"] for row in export("flags")]


def test_a_change_of_holder_is_undone_after_it_has_been_billed(issued, login):
    manager = login("manager")
    forms.submit(manager, page("holder"), confirm=True, day="2023-08-05", waive_fee="on", **HEIR)
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    forms.submit(manager, f"/admin/contracts/{heir().pk}/holder/undo/", confirm=True)
    run("bill", "--issue")
    assert (contract().end_date, contract().termination_fee, Contract.objects.count()) == (None, 11000, 3)
    assert (invoice(month=9).customer_code, invoice(month=9, status="cancelled").customer_code) == ("C1", "C4")
    assert corrections() == [] == unbilled()


def test_one_offs_go_with_the_contract_to_the_right_customer(issuer, reads, login):
    load("one-offs", f"customer_code,supply_point,bill_month,name,amount\nC1,{samples.point(1)},2023-08,工事費,5500\n")
    run("bill", "--issue")
    forms.submit(login("manager"), page("rebill"), confirm=True, customer_typed="C2")
    run("bill", "--issue")
    assert (invoice().customer_code, invoice().other) == ("C2", 5500)


def test_the_right_customers_place_of_supply_can_be_typed_with_the_move(issued, login):
    forms.submit(login("manager"), page("rebill"), confirm=True, customer_typed="C2", site_address="正しい町2")
    assert (contract().customer.code, contract().place) == ("C2", "正しい町2")


def test_undoing_a_move_says_that_the_cancelled_bill_is_still_to_be_billed(issued, login):
    manager = login("manager")
    forms.submit(manager, page("rebill"), confirm=True, customer_typed="C2")
    assert "is still to be billed to 見本商店1: ¥3,440" in forms.asked(undo(manager, confirm=False))
