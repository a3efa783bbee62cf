from datetime import date

import pytest
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from billing.invoicing import corrections, decisions, issuing, writing
from billing.invoicing.settle import Order, settle
from billing.models import Invoice, MonthTotal, Read
from bizden.errors import Refused
from bizden.models import Job
from tariffs.models import FuelPrice, PlanVersion
from tests import samples
from tests.helpers import column, export, finish_jobs, load, run


def drafts():
    return Invoice.objects.filter(status="draft").order_by("pk")


def test_a_bill_is_exact_and_numbers_have_no_gaps(issued):
    first = export("invoices")[0]
    amounts = [first[name] for name in ("base", "energy", "fuel", "market", "levy", "total", "tax")]
    assert amounts == ["900.00", "2000.00", "200.00", "200.00", "140", "3440", "312"]
    assert column("invoices", "number") == ["INV-00000001", "INV-00000002", "INV-00000003"]


def test_a_failed_transaction_gives_its_numbers_back(reads, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(writing.bulk, "insert_rows", lambda *args: 1 / 0)
        settle(list(Read.objects.values_list("pk", flat=True)), Order(issue=True))
    run("bill", "--issue")
    assert column("invoices", "number")[0] == "INV-00000001"


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE billing_invoice SET total = 1",
        "UPDATE billing_invoice SET lines = '[]'",
        "UPDATE billing_invoice SET status = 'draft', serial = NULL",
        "UPDATE billing_invoice SET status = 'replaced', customer_name = 'x'",
        "DELETE FROM billing_invoice",
        "wipe",
    ],
)
def test_the_database_refuses_to_change_or_lose_an_issued_invoice(issued, statement):
    wipes = {
        "sqlite": "REPLACE INTO billing_invoice SELECT * FROM billing_invoice",
        "postgresql": "SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE billing_invoice CASCADE",
    }
    with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(wipes[connection.vendor] if statement == "wipe" else statement)


def test_the_database_refuses_a_second_current_invoice_for_a_read(issued):
    copy = Invoice.objects.first()
    copy.pk, copy.serial = None, 99
    with pytest.raises(IntegrityError), transaction.atomic():
        copy.save()


def test_a_held_read_waits_while_the_rest_are_billed(reads):
    load("reads", f"supply_point,read_date,kwh\n{samples.point(1)},2024-01-05,1\n")
    run("bill", "--issue", status=3)
    assert (column("held", "reason"), len(export("invoices"))) == (["fuel_price"], 3)
    load("fuel", "month,area,price\n2024-01,tokyo,1\n")
    load("subsidy", "from_month,to_month,price\n2024-01,2024-01,3.5\n")
    run("bill", status=3)
    assert column("held", "reason") == ["subsidy"]
    load("fuel", "month,area,price,includes_subsidy\n2024-01,tokyo,1,yes\n")
    run("bill")
    assert (export("held"), len(export("invoices"))) == ([], 4)


def test_a_change_queues_recalculation_for_the_affected_bills_only(issued):
    load("reads", samples.reads([1, 2, 3], month=9))
    run("bill", "--issue")
    load("fuel", "month,area,price\n2023-09,kansai,9\n2023-12,tokyo,9\n")
    assert not Job.objects.filter(kind="recalculate").exists()

    price = FuelPrice.objects.get(month="2023-09-01", area="tokyo")
    price.price += 1
    price.save()
    finish_jobs()
    assert Job.objects.get(kind="recalculate").total == 3
    assert [(draft.difference, draft.details["causes"]) for draft in drafts()] == [
        (n, ["fuel"]) for n in (100, 200, 300)
    ]


def test_a_recalculation_that_finds_nothing_new_writes_nothing(issued):
    load("reads", samples.reads([1], kwh=110))
    before = list(Invoice.objects.values())
    run("recalculate")
    assert list(Invoice.objects.values()) == before
    load("reads", samples.reads([1]))
    assert not drafts()


def test_an_invoice_that_cannot_be_rated_now_stands_and_is_held(issued):
    PlanVersion.objects.get().delete()
    run("recalculate", "--issue", status=3)
    assert (column("invoices", "status"), column("held", "reason")) == (["issued"] * 3, ["plan"] * 3)


def test_a_dry_run_counts_the_invoices_that_it_would_put_out_of_date(issued):
    assert "out of date: 2" in load("reads", samples.reads([1, 2, 3], kwh=100), "--dry-run")
    assert not drafts()


def test_a_stale_draft_is_never_issued(reads, login):
    run("bill")
    draft, seen, manager = drafts().first(), timezone.now(), login("manager").user
    FuelPrice.objects.update(price=3)  # Behind the product's back, so that nothing is queued.
    assert not decisions.issue(draft, user=manager, reviewed_at=seen)
    assert not decisions.issue(draft, user=manager, reviewed_at=seen)
    assert decisions.issue(draft, user=manager, reviewed_at=timezone.now())
    assert Invoice.objects.get(pk=draft.pk).total == 3540


def test_a_declined_correction_stays_declined_until_the_figures_change(issued):
    load("reads", samples.reads([1], kwh=101))
    with pytest.raises(Refused, match="reason"):
        decisions.decline(drafts().get(), user=None, reason=" ", reviewed_at=timezone.now())
    decisions.decline(drafts().get(), user=None, reason="small", reviewed_at=timezone.now())
    assert "declined: 1" in run("recalculate", "--issue").said
    assert Invoice.objects.count() == 3
    load("reads", samples.reads([1], kwh=102))
    assert drafts().get().kwh == 102
    load("reads", samples.reads([1], kwh=101))
    assert not drafts().exists()


def test_a_cancelled_invoice_stays_and_the_right_read_takes_its_place(issued):
    wrong = Invoice.objects.get(serial=1)
    document = decisions.cancel(wrong, user=None, reason="別の地点の検針値")
    assert (document.number, document.total, document.replaces) == ("INV-00000004", -3440, wrong)
    with pytest.raises(Refused):
        decisions.cancel(wrong, user=None, reason="again")
    run("bill", "--issue")
    assert len(export("invoices")) == 2

    assert corrections.changes(document)[-2][2:] == (3440, 0, -3440)
    assert "cancelled earlier" in load("reads", samples.reads([1]), "--dry-run")
    load("reads", samples.reads([1], kwh=50))
    run("bill", "--issue")
    load("reads", samples.reads([2], kwh=60))
    run("recalculate", "--issue")
    assert column("invoice-history", "status") == [
        "cancelled",
        "replaced",
        "issued",
        "cancellation",
        "issued",
        "issued",
    ]
    totals = MonthTotal.objects.get()
    assert (totals.count, totals.total) == (3, sum(map(int, column("invoices", "total"))))


@pytest.mark.parametrize(
    ("issued_on", "due"), [((2026, 6, 1), (2026, 7, 1)), ((2026, 4, 2), (2026, 5, 7)), ((2025, 12, 1), (2026, 1, 5))]
)
def test_the_due_date_moves_past_bank_holidays(db, issued_on, due):
    assert issuing.due_date(date(*issued_on)) == date(*due)
