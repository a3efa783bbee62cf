"""The audit holds the invoices to what customers were promised."""

from billing.models import Contract, Finding, Invoice
from notices.models import Message
from tests import forms, samples
from tests.audits import audit, decline_corrections, only, thaw_invoices
from tests.billing.desk import contract, invoice, page
from tests.helpers import load, run
from tests.notices.office import CODE, notices


def leave(client, asked_on, end_date="2023-07-05"):
    forms.submit(client, page("cancellation", 2), confirm=True, asked_on=asked_on, end_date=end_date)


def bill_the_last_days():
    load("reads", samples.reads([2], month=7))
    run("bill", "--issue")


def test_an_opt_out_needs_an_end_date(issuer, contracts, desk):
    url = f"/admin/notices/of/{CODE}/answer/{contract(2).pk}/"
    forms.submit(desk.client, url, confirm=True, choice="leave", answered_on="2023-05-01")
    only("opt_out", "C2", "2023-05-01")
    leave(desk.client, "2023-05-01")
    bill_the_last_days()
    assert audit() == []


def test_a_fee_that_a_notice_waived_is_reported_with_its_correction(issuer, contracts, desk):
    desk.post(notices())
    leave(desk.client, "2023-07-01")
    bill_the_last_days()
    assert audit() == []
    leave(desk.client, "2023-06-30")
    only("waiver", "C2", "¥11,000", "correction that takes the fee off is waiting")
    forms.post(desk.client, "/admin/audit/run/")
    assert Finding.objects.get().url == invoice(2, 7, "draft").get_absolute_url()
    decline_corrections()
    only("waiver", "C2", "Correct the invoice")


def test_a_waiver_on_an_invoice_that_went_out_stands_whatever_the_contract_says(issuer, contracts, desk):
    leave(desk.client, "2023-06-30")
    bill_the_last_days()
    desk.post()
    assert Message.objects.filter(kind="invoice", state="posted").exists()
    load("reads", samples.reads([2], month=7, kwh=250))
    run("recalculate", "--issue")
    thaw_invoices()
    Invoice.objects.filter(status="issued").update(fee=11000)
    Contract.objects.filter(pk=contract(2).pk).update(cancel_requested="2023-07-01", termination_fee=None)
    assert [row[:2] for row in audit()] == [("fee", "C2"), ("waiver", "C2")]
