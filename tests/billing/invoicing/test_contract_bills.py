"""One contract's bills are run and issued from its page, whatever their months."""

from billing.models import Invoice
from tests import forms, samples
from tests.billing.desk import contract, page
from tests.helpers import load


def statuses():
    found = Invoice.objects.filter(bill_month__gt="2023-08-01").order_by("bill_month")
    return [(invoice.customer_code, invoice.bill_month.month, invoice.status) for invoice in found]


def test_a_contracts_page_drafts_and_issues_all_its_months_and_no_other_contracts(issued, login):
    manager, own_page = login("manager"), contract().page_url()
    assert "Reads to bill" not in forms.words(manager.get(own_page))
    for month in (9, 10):
        load("reads", samples.reads([1, 2], month=month))
    forms.submit(manager, own_page, to=page("bills"))
    assert statuses() == [("C1", 9, "draft"), ("C1", 10, "draft")]
    forms.submit(manager, contract(2).page_url(), to=page("bills", 2))
    forms.submit(manager, own_page, to=page("bills"), issue="")
    assert sorted(statuses()) == [("C1", 9, "issued"), ("C1", 10, "issued"), ("C2", 9, "draft"), ("C2", 10, "draft")]


def test_a_clerk_cannot_issue_a_contracts_bills(reads, login):
    assert login("clerk").post(page("bills"), {"issue": ""}).status_code == 403
