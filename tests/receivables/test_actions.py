"""What an action does to money, and how entries and mandates are undone."""

from billing.receivables.models import Entry, Mandate
from bizden.models import ActionRecord
from tests import forms
from tests.billing.desk import page, read, undo
from tests.helpers import load
from tests.receivables import office


def account(number=1, part="account"):
    return f"/admin/customers/{office.customer(number).pk}/{part}/"


def test_moving_a_paid_contract_names_the_money_that_stays_on_the_wrong_account(owed, login):
    office.pay(1, "2023-08-20", owed[1])
    said = forms.asked(forms.submit(login("manager"), page("rebill"), customer_typed="C2"))
    assert "¥3,440 of the cancelled invoices of 見本商店1 is settled already" in said


def test_a_lowered_bill_a_payment_and_a_stopped_mandate_each_name_the_debit_that_is_with_the_bank(owed, login):
    load("mandates", office.mandates([1]))
    office.request("2023-09-27")
    clerk, debit = login("clerk"), "A debit of ¥3,440 on 2023-09-27 is with the bank."
    lowered = forms.asked(forms.submit(clerk, read().get_absolute_url(), kwh="50"))
    assert debit in lowered and "then owes ¥2,170" in lowered
    assert debit in forms.asked(forms.submit(clerk, account(), paid_on="2023-09-01", amount=1000))
    assert debit in forms.asked(forms.press(clerk, account(part="mandate"), action="stop"))
    assert Mandate.objects.get().suspended == "" and not Entry.objects.exists()


def test_an_overpayment_asks_and_an_exact_payment_does_not(owed, login):
    clerk = login("clerk")
    assert "leaves ¥60 of credit" in forms.asked(forms.submit(clerk, account(), paid_on="2023-09-01", amount=3500))
    assert forms.submit(clerk, account(), paid_on="2023-09-01", amount=3440).status_code == 302


def test_an_entry_is_undone_by_a_managers_reversal_and_the_reversal_by_a_new_entry(owed, login):
    clerk, manager = login("clerk"), login("manager")
    forms.submit(clerk, account(), paid_on="2023-09-01", amount=3440)
    assert clerk.post(f"/admin/actions/{ActionRecord.objects.first().pk}/undo/", {"reason": "誤り"}).status_code == 403
    undo(manager)
    assert office.balances("2023-09-01")[1] == 3440
    undo(manager)
    assert 1 not in office.balances("2023-09-01")
    assert list(Entry.objects.order_by("pk").values_list("amount", flat=True)) == [3440, -3440, 3440]


def test_a_mandates_edit_is_undone_and_its_number_is_masked_on_the_timeline(owed, login):
    load("mandates", office.mandates([1]))
    clerk, before = login("clerk"), list(Mandate.objects.values())
    forms.submit(clerk, account(part="mandate"), confirm=True, account_number="7654399")
    timeline = login("viewer").get(office.customer(1).get_absolute_url()).text
    assert "Mandate saved" in timeline and "7654399" not in timeline and "1234561" not in timeline
    undo(clerk)
    assert list(Mandate.objects.values()) == before


def test_a_payment_that_an_undo_brings_back_is_doubted_like_a_typed_one(owed, login):
    manager = login("manager")
    forms.submit(manager, account(), paid_on="2023-09-01", amount=1000)
    undo(manager)
    reversal = ActionRecord.objects.first()
    forms.submit(manager, account(), paid_on="2023-09-01", amount=1000)
    assert "may be the same money" in forms.asked(undo(manager, reversal, confirm=False))
