"""Each of billing's checks finds its fault, and is silent on sound books."""

from datetime import date

import pytest

from billing.actions import one_offs
from billing.invoicing import decisions
from billing.models import Contract, Customer, Invoice, InvoiceCounter, OneOff
from billing.review import unbilled
from billing.review.audit import batches, totals
from tests import forms, samples
from tests.audits import audit, decline_corrections, only, thaw_invoices
from tests.billing.desk import contract, invoice, page, read
from tests.helpers import load, run


def bill(month, numbers=(1,)):
    load("reads", samples.reads(numbers, month))
    run("bill", "--issue")


def one_off(month="2023-08", amount=500, name="工事費"):
    load(
        "one-offs",
        f"customer_code,supply_point,bill_month,name,amount\nC1,{samples.point(1)},{month},{name},{amount}\n",
    )
    return OneOff.objects.get(bill_month=f"{month}-01", name=name)


def end(client, day):
    forms.submit(client, page("cancellation"), confirm=True, asked_on=day and "2023-08-01", end_date=day)


def dismiss(user, kind):
    keys = [entry.key for entry in unbilled.entries() if (entry.kind, entry.customer_code) == (kind, "C1")]
    unbilled.dismiss(keys, reason="請求しない", user=user)


def test_sound_books_print_the_header_alone(issued):
    assert run("audit").out.splitlines() == ["check,customer_code,supply_point,message"]


def test_days_on_the_unbilled_list_or_dismissed_are_no_finding(issued, login):
    manager = login("manager")
    load("reads", samples.reads([1], month=10))
    decisions.cancel(invoice(2), user=None, reason="誤り")
    assert audit() == []
    for kind in ("gap", "not_issued", "no_read"):
        dismiss(manager.user, kind)
        assert audit() == []


def test_days_that_the_reads_cover_and_the_invoices_do_not(issued):
    bill(9)
    thaw_invoices()
    Invoice.objects.filter(pk=invoice(month=9).pk).update(period_start="2023-08-10")
    only("days_missing", "C1", "2023-08-05 to 2023-08-09")
    assert run("audit", status=3).out.splitlines()[1].startswith(f"days_missing,C1,{samples.point(1)},")


def test_the_first_days_count_once_an_invoice_for_them_was_cancelled(issued, monkeypatch):
    bill(9)
    decisions.cancel(invoice(), user=None, reason="誤り")
    assert audit() == []
    monkeypatch.setattr(unbilled, "_left_by_documents", lambda contracts: ())
    only("days_missing", "C1", "2023-07-05 to 2023-08-04")


def test_a_declined_correction_leaves_days_billed_twice(issued, login):
    forms.submit(login("clerk"), read().get_absolute_url(), confirm=True, read_date="2023-08-01")
    load("reads", f"supply_point,read_date,kwh\n{samples.point(1)},2023-09-05,100\n")
    run("bill", "--issue")
    assert audit() == []
    decline_corrections()
    only("days_twice", "C1", "2023-08-01 to 2023-08-04")


def test_two_contracts_at_once(issued):
    other = contract()
    other.pk, other.customer, other.start_date = None, contract(2).customer, date(2023, 9, 1)
    Contract.objects.bulk_create([other])
    only("days_twice", "C2", "2023-09-01")


def test_an_invoice_to_someone_who_was_not_supplied(issued):
    Contract.objects.filter(pk=contract().pk).update(start_date="2023-07-10")
    only("days_not_supplied", "C1", "2023-07-05 to 2023-07-09", "nobody")
    Contract.objects.filter(pk=contract().pk).update(start_date="2023-01-05", customer=contract(2).customer)
    Customer.objects.filter(code="C1").update(code="=C1")
    assert [row[:2] for row in audit() if "見本商店2 held" in row[2]] == [("days_not_supplied", "'=C1")]


def test_a_one_off_is_sound_while_it_waits_and_once_it_is_billed_or_renamed(issued):
    one_off("2023-09"), one_off("2023-10"), one_off("2023-08")
    assert audit() == []
    run("recalculate", "--issue")
    bill(9)
    renamed = OneOff.objects.get(bill_month="2023-09-01")
    renamed.name = "手数料"
    one_offs.save(renamed)
    assert audit() == []


def test_a_one_off_whose_correction_is_declined(issued):
    one_off()
    decline_corrections()
    only("one_off", "C1", "工事費", "¥500", "does not have it")


@pytest.mark.parametrize(
    ("edit", "phrase"), [({"amount": 700}, "which is ¥700"), ({"taxed": False}, "tax"), (None, "no longer exists")]
)
def test_an_invoice_that_no_longer_matches_its_one_off(issuer, reads, edit, phrase):
    one_off()
    run("bill", "--issue")
    stored = OneOff.objects.get()
    vars(stored).update(edit or {})
    (one_offs.save if edit else one_offs.remove)(stored)
    assert audit() == []
    decline_corrections()
    only("one_off", "C1", phrase)


def test_a_one_off_on_two_invoices(issuer, reads):
    one_off()
    run("bill", "--issue")
    OneOff.objects.update(bill_month="2023-09-01", invoice=None)
    bill(9)
    decline_corrections()
    only("one_off", "C1", "has too")


def test_a_one_off_that_no_bill_takes_until_it_is_issued_alone(issued, login):
    end(login("clerk"), "2023-09-05")
    bill(9)
    late = one_off("2023-10")
    only("one_off", "C1", "no bill will take it")
    one_offs.issue_alone(late, user=None)
    assert audit() == []


def test_a_fee_is_to_come_until_the_last_days_are_dismissed(issued, login):
    manager = login("manager")
    end(manager, "2023-09-05")
    assert audit() == []
    dismiss(manager.user, "no_closing_read")
    only("fee", "C1", "¥11,000", "no closing bill")
    load("reads", samples.reads([1], 9))
    assert audit() == []
    run("bill", "--issue")
    assert audit() == []


def test_a_fee_that_a_declined_correction_leaves_wrong(issued, login):
    clerk = login("clerk")
    end(clerk, "2023-08-05")
    decline_corrections()
    only("fee", "C1", "¥0", "¥11,000")
    decisions.take_back_decline(invoice(), user=None)
    run("recalculate", "--issue")
    end(clerk, None)
    assert audit() == []
    decline_corrections()
    only("fee", "C1", "not owed")


def test_numbers_that_are_missing_or_ahead_of_the_counter(issued, monkeypatch):
    monkeypatch.setattr(totals, "NUMBERS_A_CHUNK", 4)
    InvoiceCounter.objects.update(last=4)
    bill(9)
    InvoiceCounter.objects.update(last=7)
    first, second = (message for _check, _customer, message in audit())
    assert "number INV-00000004" in first and "INV-00000006 to INV-00000007" in second
    InvoiceCounter.objects.update(last=3)
    assert "next number to be given is INV-00000004" in audit()[0][2]


def test_every_customer_is_in_one_batch(issued, monkeypatch):
    monkeypatch.setattr(batches, "MOST_CONTRACTS", 1)
    Contract.objects.update(start_date="2023-07-10")
    assert len(list(batches.ranges())) == 4
    assert [customer for _check, customer, _message in audit()] == ["C1", "C2", "C3"]
