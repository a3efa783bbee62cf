"""An undo puts back what was recorded, and says what it would lose."""

from datetime import date

import pytest

from billing.actions import holders
from billing.models import Contract, ContractChange, Customer, Invoice, OneOff
from bizden.models import ActionRecord
from notices.models import Message
from tariffs.models import PlanVersion
from tests import forms, samples
from tests.billing.desk import change, contract, corrections, invoice, one_off, page, read, rows, undo
from tests.helpers import load, run

HEIR = {"new-name": "次の 見本", "new-address": "見本市9"}


ACTIONS = {
    "cancellation": lambda: (page("cancellation"), {"asked_on": "2023-07-20", "end_date": "2023-08-05"}),
    "change": lambda: (page("change"), {"from_date": "2023-07-20", "size": 40}),
    "holder": lambda: (page("holder"), {"day": "2023-07-05", "waive_fee": "on", **HEIR}),
    "rebill": lambda: (page("rebill"), {"customer_typed": "C2"}),
    "withdrawal": lambda: (page("withdraw"), {}),
    "correction": lambda: (f"/admin/billing/contract/{contract().pk}/change/", {"size": 60, "read_day": 7}),
    "address": lambda: (f"/admin/billing/customer/{contract().customer_id}/change/", {"address": "別の町1"}),
    "read": lambda: (read().get_absolute_url(), {"kwh": "150", "read_date": "2023-08-07"}),
    "new read": lambda: (
        "/admin/billing/read/add/",
        {"supply_point": samples.point(1), "read_date": "2023-09-05", "kwh": 9},
    ),
    "invoice cancelled": lambda: (invoice().get_absolute_url(), {"cancel": "", "reason": "誤請求"}),
    "one-off": lambda: (f"/admin/billing/oneoff/{OneOff.objects.get().pk}/delete/", {}),
    "prices": lambda: (f"/admin/tariffs/planversion/{PlanVersion.objects.get().pk}/change/", {"price_1": "21"}),
}


def billed():
    run("bill", "--issue")
    run("recalculate", "--issue")
    return sorted(Invoice.objects.filter(status="issued").values_list("customer_code", "read_date", "total"))


@pytest.mark.parametrize("name", ACTIONS)
def test_an_action_that_has_been_billed_is_undone_and_done_again(issued, login, name):
    change("2023-10-01", discount=200)
    one_off()
    manager, before = login("manager"), (billed(), rows())
    url, typed = ACTIONS[name]()
    forms.submit(manager, url, confirm=True, **typed)
    after = billed(), rows()
    assert after != before
    assert undo(manager).status_code == 302
    assert billed() == before[0]
    assert rows() == before[1]
    assert undo(manager).status_code == 302
    assert (billed(), rows()) == after


def test_an_undo_leaves_a_later_edit_of_another_field_and_names_one_that_it_loses(issued, login):
    clerk, url = login("clerk"), f"/admin/billing/customer/{contract().customer_id}/change/"
    forms.submit(clerk, url, phone="03-1111-1111")
    first = ActionRecord.objects.first()
    forms.submit(clerk, url, phone="03-2222-2222", kana="アタラシイ")
    assert "telephone has since been changed to “03-2222-2222”. That change is lost." in forms.asked(
        undo(clerk, first, confirm=False)
    )
    undo(clerk, first)
    assert (contract().customer.phone, contract().customer.kana) == ("", "アタラシイ")
    assert clerk.get(f"/admin/actions/{first.pk}/undo/").status_code == 302


def test_a_change_of_holder_is_undone_after_the_new_holder_has_had_a_notice(issuer, contracts, login):
    manager, before = login("manager"), rows()[1:]
    Customer.objects.update(email_consent=False)
    forms.submit(manager, page("holder"), confirm=True, day="2023-03-05", waive_fee="on", **HEIR)
    new = Contract.objects.get(start_date="2023-03-05")
    run("notify", "procurement-2023", "--posted-on", "2023-04-21")
    forms.submit(manager, f"/admin/contracts/{new.pk}/holder/undo/", confirm=True)
    assert rows()[1:] == before and Message.objects.filter(customer=new.customer, state="posted").exists()
    assert "This contract was withdrawn" in forms.words(manager.get(new.page_url()))
    forms.submit(manager, page("holder"), confirm=True, day="2023-03-05", customer_typed=new.customer.code)
    assert Contract.objects.get(start_date="2023-03-05").customer == new.customer


def test_undoing_a_change_of_holder_leaves_the_move_out_that_came_before_it(issued, login):
    manager = login("manager")
    forms.submit(manager, page("cancellation"), confirm=True, asked_on="2023-07-20", end_date="2023-08-05")
    before = rows()
    forms.submit(manager, page("holder"), confirm=True, day="2023-08-05", **HEIR)
    forms.submit(manager, f"/admin/contracts/{Contract.objects.latest('pk').pk}/holder/undo/", confirm=True)
    assert rows() == before


def test_a_change_of_holder_that_has_no_record_is_undone_with_what_staff_enter(issued, login):
    manager = login("manager")
    forms.submit(manager, page("cancellation"), confirm=True, asked_on="", end_date="2023-08-05")
    load("contracts", samples.contracts([9], start="2023-08-05").replace(samples.point(9), samples.point(1)))
    load("reads", samples.reads([1], month=9))
    forms.submit(
        manager, f"/admin/contracts/{Contract.objects.latest('pk').pk}/holder/undo/", confirm=True, termination_fee=5000
    )
    assert (contract().end_date, contract().termination_fee, read(month=9).contract) == (None, 5000, contract())


def test_an_undo_is_refused_where_another_contract_has_taken_the_days(issued, login):
    manager = login("manager")
    forms.submit(manager, page("cancellation"), confirm=True, asked_on="", end_date="2023-08-05")
    cancellation = ActionRecord.objects.first()
    load("contracts", samples.contracts([9], start="2023-08-05").replace(samples.point(9), samples.point(1)))
    assert "would overlap" in forms.words(undo(manager, cancellation))
    assert contract().end_date == date(2023, 8, 5)


def test_a_clerk_cannot_undo_what_only_a_manager_may_do(issued, login):
    forms.post(login("manager"), invoice().get_absolute_url(), {"cancel": "", "reason": "誤請求"})
    assert login("clerk").get(f"/admin/actions/{ActionRecord.objects.first().pk}/undo/").status_code == 403


def test_an_action_that_a_program_calls_is_recorded_too(issued):
    before = rows()
    new = holders.change_holder(contract(), contract(2).customer, date(2023, 8, 5), user=None, waive_fee=True)
    holders.undo_change(new, user=None, reason="誤り")
    assert rows() == before


def test_a_reads_correction_is_undone_after_the_read_has_gone_to_another_customer(issued, login):
    manager = login("manager")
    forms.submit(manager, read().get_absolute_url(), confirm=True, kwh="400")
    slip = ActionRecord.objects.first()
    forms.submit(manager, page("rebill"), confirm=True, customer_typed="C2")
    assert "“Contract moved to the right customer” came later" in forms.asked(undo(manager, slip, confirm=False))
    undo(manager, slip)
    assert ("C2", date(2023, 8, 5), 3440) in billed()


def test_an_undo_never_hands_one_customers_agreement_to_another(issued, login):
    manager = login("manager")
    change("2023-10-01", size=40)
    forms.submit(manager, f"/admin/changes/{ContractChange.objects.get().pk}/withdraw/", confirm=True)
    withdrawal = ActionRecord.objects.first()
    forms.submit(manager, page("rebill"), confirm=True, customer_typed="C2")
    move = ActionRecord.objects.first()
    assert "has gone to another customer since" in forms.words(undo(manager, withdrawal))
    forms.submit(manager, page("change"), confirm=True, from_date="2023-11-01", size=60)
    assert "for its present customer since" in forms.words(undo(manager, move))
    undo(manager)
    undo(manager, move)
    assert (contract().customer.code, ContractChange.objects.count()) == ("C1", 0)


def test_an_undo_restores_the_place_that_an_empty_site_address_meant(contracts, login):
    clerk = login("clerk")
    forms.submit(clerk, f"/admin/billing/contract/{contract().pk}/change/", confirm=True, site_address="誤った町1")
    slip = ActionRecord.objects.first()
    forms.submit(clerk, f"/admin/billing/customer/{contract().customer_id}/change/", confirm=True, address="別の町1")
    undo(clerk, slip)
    assert contract().place == "見本市1"


def test_a_decline_holds_again_when_the_edit_that_lapsed_it_is_undone(issued, login):
    manager = login("manager")
    load("reads", samples.reads([1], kwh=101))
    forms.submit(manager, invoice(status="draft").get_absolute_url(), confirm=True, decline="", reason="少額")
    forms.submit(manager, read().get_absolute_url(), confirm=True, kwh="150")
    undo(manager)
    assert corrections() == []
    said = forms.asked(forms.submit(manager, page("rebill"), customer_typed="C2"))
    assert "to 見本商店2: ¥3,465" in said and "(+¥25) does not pass to the new bill" in said


def test_a_billed_one_off_that_is_deleted_and_brought_back_needs_no_correction(issuer, reads, login):
    one_off()
    run("bill", "--issue")
    clerk = login("clerk")
    forms.submit(clerk, f"/admin/billing/oneoff/{OneOff.objects.get().pk}/delete/", confirm=True)
    undo(clerk)
    assert corrections() == [] and OneOff.objects.get().invoice == invoice()


def test_a_customer_who_has_a_contract_by_now_is_not_taken_away(contracts, login):
    clerk = login("clerk")
    forms.submit(clerk, "/admin/billing/customer/add/", code="C9", name="見本商店9")
    load("contracts", samples.contracts([9]))
    assert "is in use by now" in forms.words(undo(clerk, ActionRecord.objects.get(permission="billing.add_customer")))


def test_a_cancelled_read_is_not_restored_over_a_read_that_was_entered_in_its_period(issued, login):
    manager = login("manager")
    forms.submit(manager, invoice().get_absolute_url(), cancel="", reason="誤り")
    cancelling = ActionRecord.objects.first()
    load("reads", f"supply_point,period_start,read_date,kwh\n{samples.point(1)},2023-07-05,2023-07-20,40\n")
    assert "Another read of 2023-07-20 has been entered since" in forms.words(undo(manager, cancelling))
