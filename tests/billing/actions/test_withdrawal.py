"""A contract that never began."""

from billing.models import Contract, Invoice
from notices.models import Message
from tests import forms, samples
from tests.billing.desk import contract, page, unbilled
from tests.helpers import column, load, run


def test_a_cancellation_on_the_first_day_withdraws_a_contract_whose_customer_has_had_a_notice(issuer, contracts, login):
    run("notify", "procurement-2023", "--posted-on", "2023-04-21")
    clerk, url, dates = login("clerk"), page("cancellation", 2), {"asked_on": "2023-01-01", "end_date": "2023-01-05"}
    assert "0021 is withdrawn." in forms.asked(forms.submit(clerk, url, **dates))
    forms.submit(clerk, url, confirm=True, **dates)
    assert "C2" not in {row[0] for row in unbilled()} | set(column("contracts", "customer_code"))
    assert Message.objects.filter(customer__code="C2", state="posted").exists()
    assert "was withdrawn, so it is not entered again" in load("contracts", samples.contracts([2]))
    assert Contract.objects.count() == 2


def test_only_a_manager_withdraws_a_billed_contract_and_its_invoice_is_cancelled(issued, login):
    url = page("withdraw")
    assert "a manager must do it" in forms.words(forms.submit(login("clerk"), url, confirm=True))
    manager = login("manager")
    assert "INV-00000001 to 見本商店1, for 2023-08, is cancelled (-¥3,440)" in forms.asked(forms.submit(manager, url))
    forms.submit(manager, url, confirm=True)
    run("bill", "--issue")
    assert sorted(Invoice.objects.filter(customer_code="C1").values_list("status", flat=True)) == [
        "cancellation",
        "cancelled",
    ]


def test_withdrawing_a_renewal_names_the_fee_that_the_earlier_contract_then_owes(issued, login):
    clerk = login("clerk")
    forms.submit(clerk, page("cancellation"), confirm=True, asked_on="", end_date="2023-09-05")
    load("contracts", samples.contracts([1], start="2023-09-05"))
    said = forms.asked(forms.submit(clerk, f"/admin/contracts/{Contract.objects.latest('pk').pk}/withdraw/"))
    assert "is charged a fee of ¥11,000" in said


def test_a_withdrawn_contracts_read_gets_a_warning_when_it_comes_for_the_next_contract(reads, login):
    forms.submit(login("clerk"), page("withdraw"), confirm=True)
    load("contracts", samples.contracts([1], start="2023-02-05"))
    assert "was cancelled earlier" in load("reads", samples.reads([1]))


def test_an_old_list_gets_a_warning_for_a_supply_point_that_staff_have_corrected(contracts, login):
    url = f"/admin/billing/contract/{contract().pk}/change/"
    assert forms.submit(login("clerk"), url, confirm=True, supply_point=samples.point(9)).status_code == 302
    assert "has since been changed or removed" in load("contracts", samples.contracts([1]))
