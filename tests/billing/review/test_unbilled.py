"""No supplied day goes unbilled unseen, whatever becomes of its read."""

from datetime import date, timedelta

from billing.models import Dismissal
from billing.review import month_state
from billing.review import unbilled as days
from billing.supply import periods
from bizden.screens import slow_answers
from tariffs.models import Levy
from tests import forms, samples
from tests.audits import audit
from tests.billing.desk import corrections, invoice, page, read, unbilled
from tests.helpers import export, finish_jobs, load, run

READS = "supply_point,read_date,kwh\n"


def test_a_late_read_of_a_closed_month_is_on_the_home_page(issued, login):
    load("reads", samples.reads([1], month=7))
    assert unbilled() == [("C1", "2023-06-05", "2023-07-05", "not_issued")]
    home = forms.words(login("clerk").get("/admin/?month=2023-08"))
    assert "見本商店1" in home and "Unbilled reads of earlier months 1" in home


def test_days_between_two_periods_are_listed_until_their_read_comes(issued):
    load("reads", samples.reads([1], month=10))
    run("bill", "--issue")
    assert unbilled() == [("C1", "2023-08-05", "2023-09-05", "gap")]
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    assert unbilled() == []


def test_two_reads_of_one_contract_do_not_make_up_for_anothers_none(contracts):
    load("reads", samples.reads([1, 2]))
    load("reads", f"{READS}{samples.point(1)},2023-08-20,10\n")
    state = month_state.state_of(date(2023, 8, 1))
    assert (state.contracts_read, state.expected, state.done["reads"]) == (2, 3, False)


def test_an_entry_is_dismissed_with_a_reason_and_can_be_recalled(issued, login):
    clerk = login("clerk")
    load("reads", samples.reads([1], month=7))
    key = next(entry.key for entry in days.entries() if entry.kind == "not_issued")
    forms.post(clerk, "/admin/unbilled/", {"chosen": key, "reason": " "})
    assert len(unbilled()) == 1
    forms.post(clerk, "/admin/unbilled/", {"chosen": key, "reason": "旧システムで請求済み"})
    run("bill", "--issue")
    assert unbilled() == [] == export("invoices", "--month", "2023-07")
    forms.post(clerk, "/admin/unbilled/", {"take_back": Dismissal.objects.get().pk})
    assert len(unbilled()) == 1


def test_the_next_period_follows_a_read_whose_date_is_corrected(issued, login):
    load("reads", f"{READS}{samples.point(1)},2023-09-05,100\n")
    run("bill", "--issue")
    forms.submit(login("clerk"), read().get_absolute_url(), confirm=True, read_date="2023-08-07")
    assert str(read(month=9).period_start) == "2023-08-07"
    assert [month for _code, month, _difference in corrections()] == [8, 9]


def test_the_next_period_takes_over_the_days_of_a_read_that_is_set_aside(issued, login):
    clerk = login("clerk")
    load("reads", f"{READS}{samples.point(1)},2023-08-20,5\n{samples.point(1)},2023-09-05,100\n")
    stray = read(month=9).contract.reads.get(read_date="2023-08-20")
    forms.post(clerk, stray.get_absolute_url(), {"set_aside": ""})
    assert str(read(month=9).period_start) == "2023-08-05"
    forms.post(clerk, stray.get_absolute_url(), {"restore": ""})
    assert str(read(month=9).period_start) == "2023-08-20"


def test_a_read_stops_being_the_closing_one_when_the_customer_stays(issued, login):
    clerk = login("clerk")
    forms.submit(clerk, page("cancellation"), confirm=True, asked_on="2023-08-01", end_date="2023-08-25")
    load("reads", f"{READS}{samples.point(1)},2023-08-25,60\n")
    run("bill")
    assert invoice(month=9, status="draft").fee == 11000
    forms.submit(clerk, page("cancellation"), confirm=True, asked_on=None, end_date=None)
    assert invoice(month=8, status="draft").fee == 0


def test_a_request_to_cancel_cannot_be_dated_after_the_end(contracts, login):
    refused = forms.submit(
        login("clerk"), page("cancellation"), confirm=True, asked_on="2023-09-10", end_date="2023-09-05"
    )
    assert "after the end" in forms.words(refused)


def test_remembered_counts_follow_every_change(issuer, reads, monkeypatch):
    monkeypatch.setattr(slow_answers, "SLOW", timedelta(0))

    def seen():
        state = month_state.state_of(date(2023, 8, 1))
        return state.reads, state.drafts, state.held, state.issued

    assert seen() == (3, 0, 0, 0)
    run("bill")
    assert seen() == (3, 3, 0, 0)
    periods.void([read(3)])
    assert seen() == (2, 2, 0, 0)
    Levy.objects.get().delete()
    finish_jobs()
    assert seen() == (2, 0, 2, 0)
    load("levy", samples.LEVY)
    run("bill", "--issue")
    assert seen() == (2, 0, 0, 2)


def gap():
    load("reads", samples.reads([1], month=10))
    return [entry.key for entry in days.entries() if entry.kind == "gap"]


def test_a_change_of_holder_says_that_a_gap_leaves_the_list_and_the_audit_reports_it(issued, login):
    gap()
    clerk, typed = login("clerk"), {"day": "2023-08-05", "new-name": "次の 見本", "waive_fee": "on"}
    said = forms.asked(forms.submit(clerk, page("holder"), **typed))
    assert "No read covers 2023-08-05 to 2023-09-04" in said and "leave the list" in said
    forms.submit(clerk, page("holder"), confirm=True, **typed)
    assert [row[0] for row in audit() if "2023-08-05 to 2023-09-04" in row[2]] == ["days_missing"]


def test_a_dismissed_row_comes_back_when_its_reason_or_its_days_change(issued, login):
    clerk, closing = login("clerk"), ("C1", "2023-08-05", "2023-08-20", "no_closing_read")
    for end in ("2023-08-25", "2023-08-20"):
        keys = [entry.key for entry in days.entries() if entry.customer_code == "C1"]
        forms.post(clerk, "/admin/unbilled/", {"chosen": keys, "reason": "対応済み"})
        assert [row for row in unbilled("2023-12-01") if row[0] == "C1"] == []
        forms.submit(clerk, page("cancellation"), confirm=True, asked_on="2023-08-10", end_date=end)
    assert closing in unbilled()


def test_the_right_customer_of_an_import_does_not_inherit_a_dismissal(reads, login):
    forms.post(login("clerk"), "/admin/unbilled/", {"chosen": gap(), "reason": "対応済み"})
    assert "gap" not in {row[3] for row in unbilled()}
    load("contracts", samples.contracts([1]).replace("C1,", "C9,"))
    assert ("C9", "2023-08-05", "2023-09-05", "gap") in unbilled()
