"""Which documents count, and what staff may record."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from django.utils import timezone

from billing.invoicing import decisions
from billing.models import Invoice
from billing.receivables import books, cached_balances, entries
from billing.receivables.models import Entry, Standing
from bizden.errors import Refused
from tests import samples
from tests.helpers import column, export, finish_jobs, load, refused, run
from tests.receivables import checks, office


def test_nobody_owes_anything_until_collection_is_on(issued):
    assert export("balances") == export("open-items") == []
    assert "collect_from" in office.pay(1, "2023-09-01", 100, status=1)


def test_an_earlier_invoice_is_settled_but_its_correction_counts(owed):
    assert "changes which documents are owed" in office.settings(collect_from="2023-08-09")
    assert office.balances() == {}
    office.correct(1, 150, on="2023-08-20")
    assert office.balances() == {1: office.totals()[1] - owed[1]}


def test_a_sample_never_counts_and_what_replaces_it_is_owed_in_full(contracts):
    load("collection", office.COLLECTION)
    office.bill(8)
    assert office.balances() == {}
    load("issuer", samples.ISSUER)
    office.correct(1, 150, on="2023-08-20")
    decisions.reissue(Invoice.objects.get(customer_code="C2"), user=None)
    decisions.cancel(Invoice.objects.get(customer_code="C3"), reason="a trial", user=None)
    assert office.balances() == {number: office.totals()[number] for number in (1, 2)}
    checks.books_agree()


def test_a_cancelled_invoice_turns_its_payment_into_credit(owed):
    office.pay(1, "2023-08-10", owed[1])
    decisions.cancel(Invoice.objects.get(customer_code="C1"), reason="wrong site", user=None)
    assert office.balances()[1] == -owed[1]


def test_a_payment_that_names_an_invoice_leaves_the_older_one_open(owed):
    office.bill(9)
    number = Invoice.objects.get(customer_code="C1", bill_month="2023-09-01").number
    assert "another customer's" in office.pay(2, "2023-09-10", 1, invoice=number, status=1)
    office.pay(1, "2023-09-10", office.totals(9)[1], invoice=number)
    assert [row["bill_month"] for row in export("open-items") if row["customer_code"] == "C1"] == ["2023-08"]


def test_a_refund_may_stand_above_the_payment_that_covers_it(owed):
    rows = f"C1,2023-08-20,500,B,返金\nC1,2023-08-10,{owed[1] + 500},A,入金\n"
    load("payments", f"お客さま番号,入金日,金額,整理番号,種類\n{rows}")
    assert 1 not in office.balances()
    assert "0 new, 0 changed, 2 unchanged" in load("payments", run("export_file", "payments").out)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("C9,2023-08-10,1,A,", "no such customer"),
        ("C1,2199-08-10,1,A,", "in the future"),
        ("C1,2023-08-10,-1,A,", "above 0"),
        ("C1,2023-08-10,1.5,A,", "whole number"),
        ("C1,2023-08-10,1,A,gift", "Write one of"),
        ("C1,2023-08-10,1,A,refund", "spare on its day: ¥0"),
        ("C1,2023-08-07,1,A,write_off", "open on its day: ¥0"),
    ],
)
def test_a_bad_row_stops_the_whole_file(owed, row, said):
    message = refused("payments", f"customer_code,paid_on,amount,reference,kind\nC2,2023-08-10,5,Z,\n{row}\n")
    assert said in message and "line 3" in message
    assert not Entry.objects.exists()


def test_nothing_new_can_be_dated_in_closed_books(owed):
    office.pay(1, "2023-08-31", 100)
    stored = run("export_file", "payments").out
    office.settings(closed_through="2023-08-31")
    assert "closed through 2023-08-31" in office.pay(1, "2023-08-31", 100, status=1)
    assert "1 unchanged" in load("payments", stored)
    assert "closed" in run("bill", "--issue", "--on", "2023-08-31", status=1).said
    assert "closed" in office.transfer(("2023-08-31", 100, "ミホン"), status=1)
    assert "closed books" in office.settings(collect_from="2023-08-20", status=1)
    with pytest.raises(Refused, match="closed"):
        entries.reverse(Entry.objects.get(), reason="slip", user_id=None, day=date(2023, 8, 31))
    assert "are over" in office.settings(closed_through=timezone.localdate(), status=1)


def test_a_reversal_needs_a_reason_counts_from_its_day_and_happens_once(owed):
    office.pay(1, "2023-08-10", 100)
    entry = Entry.objects.get()
    with pytest.raises(Refused, match="reason"):
        entries.reverse(entry, reason=" ", user_id=None)
    reversal = entries.reverse(entry, reason="another customer's", user_id=None, day=date(2023, 9, 1))
    assert (office.balances("2023-08-31")[1], office.balances("2023-09-01")[1]) == (owed[1] - 100, owed[1])
    for again in entry, reversal:
        with pytest.raises(Refused, match="already"):
            entries.reverse(again, reason="again", user_id=None)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Entry.objects.update(amount=1),
        lambda: Entry.objects.all()._raw_delete("default"),
        lambda: office.Deposit.objects.update(amount=1),
        lambda: office.customer(2).debits.update(result="1"),
    ],
)
def test_the_database_freezes_entries_deposits_and_results(owed, attempt):
    load("mandates", office.mandates([2]))
    office.answer(office.request("2023-09-27"))
    office.transfer(("2023-08-10", 100, "C1"))
    with pytest.raises(DatabaseError, match="cannot be changed"), transaction.atomic():
        attempt()


def test_a_debt_ages_by_the_days_since_its_due_date():
    today = date(2023, 12, 31)
    debts = [(today - timedelta(days), Decimal(2**n)) for n, days in enumerate((0, 1, 30, 31, 60, 61, 90, 91))]
    assert cached_balances.aged(debts, today) == [1, 2 + 4, 8 + 16, 32 + 64, 128]


def test_a_large_run_is_taken_into_the_debtors_list_by_a_job(collecting, monkeypatch, login):
    monkeypatch.setattr(cached_balances, "FEW", 1)
    office.bill(8)
    assert (cached_balances.documents_behind(books.required()), Standing.objects.count()) == (3, 0)
    assert "being added" in login("viewer").get("/admin/debtors/").text
    assert len(column("balances", "balance")) == 3
    finish_jobs()
    assert Standing.objects.count() == 3
    office.settings(collect_from="2023-09-01")
    finish_jobs()
    assert Standing.objects.count() == 0
