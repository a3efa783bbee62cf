"""The audit compares the accounts with the journal, and with their cached copy."""

from django.db.models import F

from billing.invoicing import decisions, hooks
from billing.models import Invoice
from billing.receivables.models import DueTotal, Standing
from tests import forms
from tests.audits import audit, only, thaw_invoices
from tests.billing.desk import invoice
from tests.receivables import office


def test_a_busy_account_agrees(owed):
    office.pay(1, "2023-08-02", 300, "opening")
    office.pay(1, "2023-09-01", 1000, "write_off")
    office.pay(1, "2023-09-10", owed[1] + 800)
    office.pay(1, "2023-09-11", 500, "refund")
    office.transfer(("2023-09-05", owed[2], "ｶ)ﾐﾎﾝｼﾖｳｼﾞ"), ("2023-09-06", 77, "ﾀﾞﾚｶ"))
    office.correct(2, 50, on="2023-09-20")
    decisions.cancel(invoice(3), user=None, reason="誤り")
    assert audit() == []


def test_the_customer_whose_account_differs_from_the_journal_is_named(owed):
    office.correct(2, 250, on="2023-09-20")
    thaw_invoices()
    correction = Invoice.objects.filter(pk=invoice(2).pk)
    correction.update(difference=F("difference") + 1)
    assert [row[:2] for row in audit()] == [("journal", "C2"), ("balances", "C2")]
    correction.update(difference=F("difference") - 1)


def test_a_wrong_copy_is_found_and_worked_out_again(owed, login):
    manager = login("manager")
    Standing.objects.filter(pk=office.customer(1).pk).update(oldest_due="2023-01-01")
    only("balances", "C1", "due dates")
    Standing.objects.filter(pk=office.customer(1).pk).delete()
    assert [row[:2] for row in audit()] == [("balances", "C1"), ("ageing", "")]
    DueTotal.objects.create(due_on="2023-01-01", open=5)
    forms.post(manager, "/admin/audit/run/")
    forms.post(manager, "/admin/audit/refresh/")
    assert audit() == []


def test_a_copy_that_is_known_to_lag_is_no_finding(owed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(hooks, "after_issuing", [])
        office.bill(9)
    assert audit() == []
    hooks.tell_of_issue()


def test_closing_the_books_asks_for_a_clean_and_recent_audit(owed, login):
    manager = login("manager")

    def close():
        return forms.submit(manager, "/admin/collection/", closed_through="2023-08-31")

    assert "Run the audit first" in forms.words(close())
    assert "Run the audit first" in forms.words(manager.get("/admin/accounting/?month=2023-08"))
    stray = DueTotal.objects.create(due_on="2023-01-01", open=5)
    forms.post(manager, "/admin/audit/run/")
    assert "open findings: 1" in forms.words(close())
    stray.delete()
    forms.post(manager, "/admin/audit/run/")
    assert close().status_code == 302
