from datetime import date, timedelta

import pytest
from django.utils import timezone

from billing.invoicing import issuing
from billing.models import Invoice
from billing.receivables.debits import due_dates, mandates, requests, results
from billing.receivables.models import DebitRequest, Mandate
from bizden.errors import Refused
from tests.helpers import column, export, load, refused, run
from tests.receivables import bank_files, office

HEADER = "customer_code,bank,branch,account_type,account_number,holder,debit_number,debited_before\n"


@pytest.fixture
def debited(owed):
    load("mandates", office.mandates([1, 2]))
    return owed


@pytest.mark.parametrize(
    ("issued_on", "debit_day", "due_on"),
    [
        ("2025-06-13", 27, "2025-06-27"),
        ("2025-06-14", 27, "2025-07-28"),
        ("2025-12-10", 31, "2026-01-05"),
        ("2025-02-01", 31, "2025-02-28"),
    ],
)
def test_the_debit_date_is_a_bank_day_at_least_fourteen_days_on(issued_on, debit_day, due_on):
    assert str(due_dates.debit_date(date.fromisoformat(issued_on), debit_day)) == due_on


def test_only_a_working_mandates_invoice_is_due_on_the_debit_day_and_says_so(collecting):
    office.settings(debit_day=27)
    load("mandates", office.mandates([1, 2]))
    mandates.set_working(Mandate.objects.get(customer__code="C2"), working=False)
    office.bill(8)
    found = {one.customer_code: (str(one.due_on), one.details.get("payment", "")[:11]) for one in Invoice.objects.all()}
    assert found == {"C1": ("2023-08-28", "2023年8月28日に"), "C2": ("2023-09-07", ""), "C3": ("2023-09-07", "")}
    office.correct(1, 50, on="2023-08-20")
    assert "payment" not in Invoice.objects.get(replaces__isnull=False).details


def test_no_debt_is_in_two_requests_until_the_first_has_failed(debited):
    first = office.request("2023-09-27")
    assert "Nobody" in office.request("2023-09-28", status=1)
    office.answer(first, {2: 1})
    assert office.asks(office.request("2023-09-28")) == {2: (debited[2], "0")}


def test_due_by_takes_in_debts_that_are_not_due_yet(debited):
    assert "Nobody" in office.request("2023-08-28", status=1)
    assert office.asks(office.request("2023-08-28", "--due-by", "2023-09-30")).keys() == {1, 2}


def test_the_same_date_gives_the_same_file_whatever_has_changed(debited):
    first = office.request("2023-09-27")
    load("mandates", office.mandates([1, 3], account=5550000))
    office.pay(2, "2023-09-01", 100)
    office.settings(consignor_code=1, line_ends="no")
    assert office.request("2023-09-27") == first
    assert len(office.request("2023-09-28")) == 4 * 120


def test_a_discarded_request_gives_back_its_debts_and_their_newness(debited):
    first = office.request("2023-09-27")
    requests.discard(DebitRequest.objects.get(), user_id=None)
    assert "No request holds" in office.answer(first, status=1)
    assert office.request("2023-09-27") == first
    office.answer(first)
    with pytest.raises(Refused, match="has results"):
        requests.discard(requests.in_force().get(), user_id=None)


def test_a_suspension_outlasts_the_same_import_but_not_a_change(debited):
    office.answer(office.request("2023-09-27"), {1: 2, 2: 4})
    load("mandates", office.mandates([1, 2]))
    assert "Nobody" in office.request("2023-10-27", status=1)
    load("mandates", office.mandates([1], account=5550000))
    mandates.set_working(Mandate.objects.get(customer__code="C2"), working=True)
    assert office.asks(office.request("2023-10-27")) == {1: (debited[1], "2"), 2: (debited[2], "0")}


def test_a_failure_of_the_old_account_does_not_suspend_the_new(debited):
    first = office.request("2023-09-27")
    load("mandates", office.mandates([1], account=5550000))
    office.answer(first, {1: 2})
    assert not Mandate.objects.exclude(suspended="").exists()


def test_an_account_that_changes_after_an_earlier_systems_debits_is_marked_as_changed(owed):
    load("mandates", f"{HEADER}C1,1,1,1,11,ミホン,1,yes\n")
    load("mandates", f"{HEADER}C1,1,1,1,22,ミホン,1,yes\n")
    assert office.asks(office.request("2023-09-27"))[1][1] == "2"


def test_a_result_cannot_contradict_an_earlier_one(debited):
    first = office.request("2023-09-27")
    office.answer(first)
    assert "0 new, 0 changed, 2 unchanged" in office.answer(first)
    assert "line 3: Debit number 2 has another result" in office.answer(first, {2: 1}, status=1)
    assert office.balances().keys() == {3}


def test_last_years_result_pays_nothing_of_this_years_request(debited):
    first = office.request("2023-09-27")
    office.answer(first, {2: 1})
    office.request("2024-09-27")
    office.answer(first, {2: 1})
    assert column("debits", "result") == ["0", "1", ""]


def test_a_debit_that_the_file_leaves_out_is_still_awaited_until_entered_by_hand(debited):
    header, one, _two, trailer, end = office.request("2023-09-27").splitlines()
    trailer = b"8000001" + one[80:90].zfill(12) + trailer[19:]
    assert "still awaited: 1" in office.answer(bank_files.joined([header, one, trailer, end]))
    results.record_by_hand(DebitRequest.objects.get(), f"{2:020}", "0", user_id=None)
    assert office.balances().keys() == {3}
    with pytest.raises(Refused, match="no longer awaited"):
        results.record_by_hand(DebitRequest.objects.get(), f"{2:020}", "0", user_id=None)


def test_a_result_cannot_come_before_its_day(debited):
    assert "in the future" in office.answer(
        office.request(issuing.next_bank_day(timezone.localdate() + timedelta(9))), status=1
    )


def test_a_request_needs_the_consignors_details_and_a_place_to_go(debited, tmp_path):
    run("debit_request", "2023-09-27", "--out", tmp_path / "no" / "such.txt", status=1)
    office.settings(consignor_code="")
    assert "consignor_code" in office.request("2023-09-27", status=1)
    assert not DebitRequest.objects.exists()


def test_a_debit_number_is_given_once_and_is_nobody_elses(collecting):
    taken = 9_000_000_000 + office.customer(1).pk
    load("mandates", f"{HEADER}C1,1,1,1,11,ミホン,,\nC2,1,1,1,22,ミホン,{taken},\n")
    numbers = column("mandates", "debit_number")
    assert len(set(numbers)) == 2
    assert "1 unchanged" in load("mandates", f"{HEADER}C1,1,1,1,11,ミホン,,\n")
    assert "2 unchanged" in load("mandates", run("export_file", "mandates").out)
    assert "Another customer's" in refused("mandates", f"{HEADER}C3,1,1,1,33,ミホン,0{taken},\n")
    assert "Another customer's" in refused("mandates", f"{HEADER}C1,1,1,1,33,ミホン,7,\nC3,1,1,1,33,ミホン,07,\n")


def test_a_number_that_the_bank_knows_stays(debited):
    office.request("2023-09-27")
    assert "knows this mandate" in refused("mandates", office.mandates([1]).replace(",1\n", ",8\n"))


def test_a_post_office_account_is_converted_and_an_unknown_bank_only_warned_of(collecting):
    said = load("mandates", f"{HEADER}C1,9900,10530,普通,12345671,ミホン,1,\nC2,7777,1,当座,5,ミホン,2,\n")
    assert said.count("Warning") == 1 and "line 3, column bank" in said
    assert [(row["branch"], row["account_number"]) for row in export("mandates")] == [
        ("053", "1234567"),
        ("001", "0000005"),
    ]
    assert "up to 7 digits" in refused("mandates", f"{HEADER}C1,1,1,1,12345671,ミホン,1,\n")
