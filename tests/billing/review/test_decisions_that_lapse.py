"""A dismissal and a decline stay with their read, and lapse when its days or amounts change."""

import pytest
from django.utils import timezone

from billing.models import Invoice
from billing.review import unbilled as unbilled_days
from tests import forms, samples
from tests.billing.desk import change, contract, corrections, invoice, page, read, unbilled, undo
from tests.helpers import load, run


def dismiss(client):
    [key] = [entry.key for entry in unbilled_days.entries() if entry.read_id == read().pk]
    forms.post(client, "/admin/unbilled/", {"chosen": key, "reason": "手書きで請求済み"})


@pytest.mark.parametrize(
    "slip",
    [
        lambda: load("reads", samples.reads([1], kwh=150)),
        lambda: load("reads", samples.reads([1]).replace("2023-07-05", "2023-07-06")),
        lambda: change("2023-07-05", size=40),
    ],
    ids=["usage", "days", "contract"],
)
def test_a_dismissed_read_whose_bill_changes_comes_back_as_a_flagged_draft(issuer, reads, login, slip):
    dismiss(login("clerk"))
    assert "was dismissed. Its bill changes" in slip()
    run("bill", "--issue", "--skip-flagged", status=3)
    assert invoice(status="draft").flags == "dismissed"
    assert [row[3] for row in unbilled() if row[0] == "C1"] == ["not_issued"]


def test_a_dismissal_holds_again_when_the_read_is_as_it_was(issuer, reads, login):
    clerk = login("clerk")
    dismiss(clerk)
    forms.submit(clerk, read().get_absolute_url(), confirm=True, kwh="150")
    undo(clerk)
    run("bill", "--issue")
    assert not Invoice.objects.filter(customer_code="C1").exists() and unbilled() == []


def test_a_decline_lapses_when_the_days_change_though_the_amounts_do_not(issued, login):
    load("reads", samples.reads([1], kwh=101))
    decline = {"decline": "", "reason": "少額", "reviewed_at": timezone.now().isoformat()}
    forms.post(login("manager"), invoice(status="draft").get_absolute_url(), decline)
    assert "no longer holds" in load("reads", samples.reads([1], kwh=101).replace("2023-07-05", "2023-07-07"))
    assert corrections() == [("C1", 8, 25)]


def test_the_days_of_a_cancelled_first_invoice_are_unbilled(issued, login):
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    forms.post(login("manager"), invoice().get_absolute_url(), {"cancel": "", "reason": "誤請求"})
    assert unbilled() == [("C1", "2023-07-05", "2023-08-05", "gap")]


def test_the_days_of_a_cancelled_invoice_are_unbilled_until_the_next_ones_correction_is_issued(issued, login):
    load("reads", f"supply_point,read_date,kwh\n{samples.point(1)},2023-09-05,100\n{samples.point(1)},2023-10-05,100\n")
    run("bill", "--issue")
    forms.post(login("manager"), invoice(month=9).get_absolute_url(), {"cancel": "", "reason": "誤請求"})
    assert unbilled() == [("C1", "2023-08-05", "2023-09-05", "gap")]
    run("recalculate", "--issue")
    assert unbilled() == []


def test_an_old_file_does_not_bring_back_a_read_whose_date_was_corrected(issued, login):
    forms.submit(login("clerk"), read().get_absolute_url(), confirm=True, read_date="2023-08-03")
    said = load("reads", f"supply_point,read_date,kwh\n{samples.point(1)},2023-08-05,100\n")
    assert "corrected the date of this read to 2023-08-03" in said and contract().reads.count() == 1


def test_a_stated_summer_usage_that_stays_while_the_read_changes_is_pointed_out(contracts, login):
    load(
        "reads",
        f"supply_point,period_start,read_date,kwh,summer_kwh\n{samples.point(1)},2023-07-05,2023-08-05,300,300\n",
    )
    assert "stays at 300 kWh" in forms.asked(forms.submit(login("clerk"), read().get_absolute_url(), kwh="900"))


def test_a_dismissal_cannot_be_restored_once_its_read_is_billed(issuer, reads, login):
    clerk = login("clerk")
    dismiss(clerk)
    forms.post(clerk, "/admin/unbilled/", {"take_back": read().dismissals.get().pk})
    run("bill", "--issue")
    assert "can no longer hold" in forms.words(undo(clerk))


def test_an_undo_says_that_a_lapsed_dismissal_holds_again(issuer, reads, login):
    clerk = login("clerk")
    dismiss(clerk)
    forms.submit(clerk, page("change"), confirm=True, from_date="2023-07-05", size=40)
    assert "is again the one that was dismissed" in forms.asked(undo(clerk, confirm=False))
