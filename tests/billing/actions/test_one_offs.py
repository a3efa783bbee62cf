"""A one-off follows its customer and site to a bill, or is issued alone."""

from billing.invoicing import documents
from billing.models import Customer, Invoice, MonthTotal, OneOff
from billing.review import unbilled as unbilled_days
from bizden.models import ActionRecord
from tests import forms, samples
from tests.billing.desk import change, contract, corrections, one_off, page, read, undo
from tests.helpers import column, load, pdf_text, refused, run

HEIR = {"new-name": "次の 見本", "new-address": "見本市9"}


def others():
    return list(
        Invoice.objects.filter(customer_code="C1", status="issued").order_by("pk").values_list("other", flat=True)
    )


def leave(client):
    forms.submit(client, page("cancellation"), confirm=True, asked_on="2023-06-01", end_date="2023-08-05")


def test_a_one_off_of_a_month_without_a_bill_goes_on_the_next_bill_that_is_not_issued_yet(issued):
    one_off("2023-06")
    assert corrections() == []
    load("reads", samples.reads([1], month=9) + samples.reads([1], month=10).splitlines(True)[1])
    run("bill", "--issue")
    run("recalculate")
    assert (others(), corrections()) == ([0, 3300, 0], [])


def test_a_one_off_of_a_month_after_the_move_out_goes_on_the_closing_bill(issuer, reads, login):
    one_off("2023-10")
    leave(login("clerk"))
    run("bill", "--issue")
    assert others() == [3300]


def test_a_one_off_passes_over_a_dismissed_read(issuer, reads, login):
    one_off()
    [key] = [entry.key for entry in unbilled_days.entries() if entry.read_id == read().pk]
    forms.post(login("clerk"), "/admin/unbilled/", {"chosen": key, "reason": "手書きで請求済み"})
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    assert others() == [3300]


def test_a_one_off_that_another_invoice_still_has_keeps_its_new_bill_a_draft(issuer, reads, login):
    one_off()
    run("bill", "--issue")
    forms.submit(
        login("clerk"), f"/admin/billing/oneoff/{OneOff.objects.get().pk}/change/", confirm=True, bill_month="2023-09"
    )
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue", "--skip-flagged", status=3)
    assert (others(), column("flags", "flag")) == ([3300], ["one_off_twice"])
    run("recalculate", "--issue")
    run("bill", "--issue", "--skip-flagged")
    assert others() == [0, 3300]


def test_a_one_off_that_no_bill_will_take_is_issued_alone_and_sent(issuer, reads, login):
    manager = login("manager")
    leave(manager)
    run("bill", "--issue")
    assert "No bill will take the one-off “工事費”" in one_off("2023-09")
    url = f"/admin/one-offs/{OneOff.objects.get().pk}/issue/"
    assert url in manager.get(contract().page_url()).text
    forms.submit(manager, url)
    alone = OneOff.objects.get().invoice
    assert (alone.number, alone.total, alone.tax, alone.kwh, alone.is_alone) == ("INV-00000004", 3300, 300, 0, True)
    text = pdf_text(documents.invoice_pdf(alone))
    assert "工事費" in text and "取引年月日" in text and "kWh" not in text
    assert "An invoice has this one-off already" in forms.words(forms.submit(manager, url))
    run("recalculate")
    run("send_invoices")
    assert corrections() == [] and alone.messages.count() == 1
    assert MonthTotal.objects.filter(month=alone.bill_month).values_list("count", "total").get() == (0, 3300)


def test_a_one_off_that_was_issued_alone_changes_only_after_its_invoice_is_cancelled(issuer, reads, login):
    manager = login("manager")
    leave(manager)
    run("bill", "--issue")
    one_off("2023-09")
    forms.submit(manager, f"/admin/one-offs/{OneOff.objects.get().pk}/issue/")
    issuing, edit = ActionRecord.objects.first(), f"/admin/billing/oneoff/{OneOff.objects.get().pk}/change/"
    assert "Cancel that invoice first" in forms.words(forms.submit(manager, edit, confirm=True, amount=100))
    file = f"customer_code,supply_point,bill_month,name,amount\nC1,{samples.point(1)},2023-09,工事費,100\n"
    assert "Cancel that invoice first" in refused("one-offs", file)
    undo(manager, issuing)
    forms.submit(manager, edit, confirm=True, amount=100)
    assert (OneOff.objects.get().amount, OneOff.objects.get().invoice, others()) == (100, None, [0])


def test_a_one_off_that_a_bill_will_take_is_not_issued_alone(issued, login):
    one_off("2023-09")
    response = forms.submit(login("manager"), f"/admin/one-offs/{OneOff.objects.get().pk}/issue/")
    assert "A bill will take this one-off" in forms.words(response) and Invoice.objects.count() == 3


def test_a_late_change_of_holder_names_the_one_off_that_loses_its_bill(issued, login):
    one_off("2023-09")
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    said = forms.asked(forms.submit(login("manager"), page("holder"), day="2023-08-05", waive_fee="on", **HEIR))
    assert "No bill will take the one-off “工事費” of 見本商店1 (+¥3,300)" in said


def test_a_supply_point_is_not_corrected_onto_a_twin_of_its_one_off(contracts, login):
    earlier = samples.contracts([1], start="2022-01-05").replace(samples.point(1), samples.point(9))
    load(
        "contracts", earlier.replace("termination_fee", "termination_fee,end_date").replace("11000", "11000,2022-12-05")
    )
    one_off()
    load("one-offs", f"customer_code,supply_point,bill_month,name,amount\nC1,{samples.point(9)},2023-08,工事費,3300\n")
    url = f"/admin/billing/contract/{contract().pk}/change/"
    assert "under both supply points" in forms.words(
        forms.submit(login("clerk"), url, confirm=True, supply_point=samples.point(9))
    )


def test_a_file_that_brings_back_what_staff_have_changed_or_removed_gets_a_warning(issued, login):
    clerk, again = login("clerk"), "has since been changed or removed"
    assert again not in one_off("2023-09") + change("2023-09-10", size=40)
    forms.submit(clerk, f"/admin/billing/oneoff/{OneOff.objects.get().pk}/change/", confirm=True, bill_month="2023-10")
    contract().changes.all().delete()
    assert again in one_off("2023-09") and again in change("2023-09-10", size=40)


def test_a_one_off_alone_prints_nothing_of_the_customer_who_has_the_contract_now(issuer, contracts, login):
    manager = login("manager")
    one_off("2023-09")
    Customer.objects.filter(code="C2").update(address="別の町2")
    forms.submit(manager, page("rebill"), confirm=True, customer_typed="C2", keep_one_offs=None)
    forms.submit(manager, f"/admin/one-offs/{OneOff.objects.get().pk}/issue/", confirm=True)
    assert OneOff.objects.get().invoice.details["site_address"] == "見本市1"
