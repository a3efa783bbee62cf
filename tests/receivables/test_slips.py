"""The same money twice, a wrong click, and an old list."""

from datetime import timedelta

import pytest
from django.utils import timezone

from billing.invoicing import issuing
from billing.models import Invoice
from billing.receivables.debits import requests, results
from billing.receivables.models import DebitRequest, Entry, Mandate
from billing.receivables.transfers import suggestions
from bizden.errors import Refused
from notices.models import Message
from notices.reminders import preparing
from tests import forms
from tests.helpers import column, load, run
from tests.receivables import office
from tests.receivables.test_reminders import ago

ONE = f"{1:020}"


@pytest.fixture
def asked(owed):
    load("mandates", office.mandates([1, 2]))
    return office.request("2023-09-27")


def test_a_transfer_that_staff_have_recorded_already_waits_for_a_person(owed):
    office.pay(1, "2023-09-02", owed[1])
    assert "Staff have recorded" in office.transfer(("2023-09-01", owed[1], "C1"), ("2023-09-20", owed[1], "C1"))
    assert office.whose() == ["unmatched", "C1"]


def test_a_payment_like_a_stored_one_is_doubted_in_a_file_and_on_the_form(owed, login):
    office.transfer(("2023-09-01", 100, "C1"))
    assert "may be the same money" in office.pay(1, "2023-09-01", 100)
    clerk, page = login("clerk"), f"/admin/customers/{office.customer(1).pk}/account/"
    assert "may be the same money" in forms.asked(forms.submit(clerk, page, paid_on="2023-09-02", amount=100))
    assert Entry.objects.count() == 2
    forms.submit(clerk, page, confirm=True, paid_on="2023-09-02", amount=100)
    assert Entry.objects.count() == 3


def test_one_transfer_in_a_banks_two_layouts_is_credited_once(owed):
    office.transfer(("2023-09-01", 100, "振込１ C1 ミホン　タロウ"))
    assert "may be the same money" in office.transfer(("2023-09-01", 100, "C1 ﾐﾎﾝ ﾀﾛｳ"))
    assert office.whose() == ["C1", "unmatched"]


def test_money_for_an_invoice_from_before_collection_gets_a_warning(owed):
    office.settings(collect_from="2023-09-01")
    number = Invoice.objects.get(customer_code="C1").number
    assert "settled elsewhere" in office.transfer(("2023-09-02", 100, number))
    assert "settled elsewhere" in office.pay(1, "2023-09-02", 5, invoice=number)


def test_somebody_who_owes_nothing_is_still_suggested_by_name(owed):
    office.pay(1, "2023-08-10", owed[1])
    assert suggestions.for_deposit(office.waiting("2023-09-01", 7, "ﾐﾎﾝ ﾀﾛｳ"))[0].customer.code == "C1"


def test_the_banks_file_overrules_a_result_entered_by_hand(asked, owed):
    results.record_by_hand(DebitRequest.objects.get(), ONE, "0", user_id=None)
    assert "replaces the result" in office.answer(asked, {1: 1})
    assert (column("debits", "result"), office.balances()) == (["1", "0"], {1: owed[1], 3: owed[3]})
    with pytest.raises(Refused, match="entered by hand"):
        results.take_back(DebitRequest.objects.get(), ONE, user_id=None)


def test_a_result_entered_by_hand_can_be_taken_back_with_its_suspension(asked, login):
    clerk, page = login("clerk"), DebitRequest.objects.get().get_absolute_url()
    assert "Entered by hand" in clerk.post(page, {"number": ONE, "result": "2"}, follow=True).text
    clerk.post(page, {"number": ONE, "undo": ""})
    assert column("debits", "result") == ["", ""] and not Mandate.objects.exclude(suspended="").exists()


def test_a_discarded_request_that_the_bank_got_can_be_restored(asked, login):
    first, manager = DebitRequest.objects.get(), login("manager")
    requests.discard(first, user_id=None)
    assert "was discarded" in office.answer(asked, status=1)
    assert column("debits", "result") == [] and "restore it" in manager.get(first.get_absolute_url()).text
    office.request("2023-10-27")
    restored = manager.post(f"{first.get_absolute_url()}discard/", {"restore": ""}, follow=True)
    assert "in a later request too: 2" in restored.text
    office.answer(asked)
    assert office.balances().keys() == {3}


def test_a_request_says_who_has_paid_since_it_was_made(asked, login, tmp_path):
    office.pay(2, "2023-09-10", 100)
    assert "now owe less than this asks: 1" in run("debit_request", "2023-09-27", "--out", tmp_path / "again").said
    page = login("viewer").get(f"{DebitRequest.objects.get().get_absolute_url()}?overtaken&show=awaited")
    assert [debit.customer.code for debit in page.context["page"]] == ["C2"]


def test_a_debit_date_in_the_wrong_year_is_refused(asked):
    assert "Check the year" in office.request(issuing.next_bank_day(timezone.localdate() + timedelta(365)), status=1)


def test_a_list_that_resumes_a_mandate_or_has_damaged_numbers_gets_warnings(asked):
    office.answer(asked, {1: 3})
    said = load("mandates", office.mandates([1], account=-1).replace(",1\n", ",12345678901234500000\n"))
    assert all(words in said for words in ("resumes a suspended", "number is 0", "15 digits"))


def test_a_reminder_says_that_the_bank_refused_the_debit(asked):
    office.answer(asked, {1: 4})
    run("remind")
    assert "振替ができませんでした" in Message.objects.get(customer__code="C1").body


def test_a_warning_rests_only_on_debts_that_a_reminder_listed(owed):
    run("remind", "--on", ago(20), "--posted-on", ago(20))
    office.bill(9, [2])
    body = preparing.warn(office.customer(2), ends_on=ago(-30)).body
    assert f"先にお願いした{owed[2]:,}円と、その後に期日を過ぎた{office.totals(9)[2]:,}円" in body
    office.pay(2, "2023-08-01", 50_000, "opening")
    with pytest.raises(Refused, match="No warning is due"):
        preparing.warn(office.customer(2), ends_on=ago(-30))


def test_a_statement_says_when_credit_leaves_nothing_to_debit(owed):
    office.settings(debit_day=27)
    load("mandates", office.mandates([1]))
    office.pay(1, "2023-08-20", 10_000)
    office.bill(9, [1])
    run("send_invoices", "2023-09")
    assert "今回のお振替はございません" in Message.objects.get().body
