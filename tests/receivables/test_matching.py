from decimal import Decimal

import pytest

from billing.models import Invoice
from billing.receivables import entries
from billing.receivables.models import Deposit, Entry, PayerName
from billing.receivables.transfers import decisions, suggestions
from billing.receivables.transfers.decisions import Share
from bizden.errors import Refused
from tests.helpers import export, load
from tests.receivables import office
from tests.receivables.bank_files import advice, joined, statement

DAY = "2023-09-01"


def share(number, amount, fee=0):
    return Share(office.customer(number).pk, Decimal(amount), Decimal(fee))


def ranked(deposit, **options):
    return [(one.customer.code, one.reasons) for one in suggestions.for_deposit(deposit, **options)]


def test_one_code_or_invoice_number_matches_at_any_amount(owed):
    office.bill(9)
    number = Invoice.objects.get(customer_code="C3", bill_month="2023-09-01").number
    payers = ["c1ミホン", number.replace("-", ""), "C1 C2", "C11", f"C1 {number}"]
    office.transfer(*(("2023-09-10", 10 + n, payer) for n, payer in enumerate(payers)))
    assert office.whose() == ["C1", "C3", "unmatched", "unmatched", "unmatched"]
    assert Entry.objects.get(customer__code="C3").invoice.number == number


def test_a_name_matches_only_with_the_oldest_debts_of_that_day(owed):
    office.bill(9)
    both = {n: owed[n] + office.totals(9)[n] for n in owed}
    load("mandates", office.mandates([3]))
    office.transfer(
        (DAY, both[1], "ﾐﾎﾝ ﾀﾛｳ"),
        ("2023-09-10", both[2], "ｶ)ﾐﾎﾝｼﾖｳｼﾞ"),
        ("2023-09-10", both[2], "ｶ)ﾐﾎﾝｼﾖｳｼﾞ"),
        ("2023-09-11", owed[3], "ﾐﾎﾝ 3"),
        ("2023-09-12", owed[1], ""),
    )
    assert office.whose() == ["unmatched", "C2", "unmatched", "C3", "unmatched"]


def test_suggestions_are_ranked_and_give_their_reasons(owed):
    assert ranked(office.waiting(DAY, owed[1] - 440, "ﾐﾎﾝ ﾀﾛｳ"))[0] == (
        "C1",
        ["The same name", "The amount, less a bank fee of ¥440"],
    )
    assert ranked(office.waiting(DAY, owed[2], "ﾐﾎﾝｼﾖｳｼﾞ ｹｲﾘﾌﾞ"))[0] == ("C2", ["A near name", "The amount"])
    assert ranked(office.waiting(DAY, owed[3], "ﾖｿﾉ ﾋﾄ")) == [("C3", ["The amount"])]
    assert ranked(office.waiting(DAY, 1, "ﾖｿﾉ ﾋﾄ"), typed="はなこ") == [("C3", [])]


def test_a_remembered_payer_matches_next_time_unless_the_match_is_undone(owed):
    deposit = office.waiting(DAY, owed[1] - 440, "ﾖｿﾉ ﾋﾄ")
    decisions.match(deposit, [share(1, deposit.amount, 440)], remember=True, user_id=None)
    assert 1 not in office.balances()
    office.bill(9)
    office.transfer(("2023-09-20", office.totals(9)[1], "振込 ヨソノヒト"))
    assert office.whose() == ["C1", "C1"]
    with pytest.raises(Refused, match="Undo that match"):
        entries.reverse(deposit.entries.first(), reason="slip", user_id=None)
    decisions.undo(deposit, reason="slip", user_id=None)
    assert (office.balances()[1], office.whose()[0], PayerName.objects.count()) == (owed[1], "unmatched", 0)


def test_a_split_must_add_up_and_a_fee_must_be_owed(owed):
    deposit = office.waiting(DAY, owed[1] + 300, "ﾖｿﾉ ﾋﾄ")
    for shares, said in [
        ([share(1, owed[1]), share(2, 299)], "add up to"),
        ([share(2, 300), share(1, owed[1], 110)], "open on its day"),
        ([share(1, owed[1]), share(2, 300, 1001)], "at most"),
    ]:
        with pytest.raises(Refused, match=said):
            decisions.match(deposit, shares, user_id=None)
    decisions.match(deposit, [share(1, owed[1]), share(2, 300)], user_id=None)
    assert (office.whose(), office.balances()) == (["C1 C2"], {2: owed[2] - 300, 3: owed[3]})


def test_a_debits_lump_sum_is_recognised_and_makes_no_entry(owed):
    load("mandates", office.mandates([1, 2]))
    office.answer(office.request("2023-09-27"), {2: 1})
    deposit = office.waiting("2023-10-02", owed[1], "ｺｳｻﾞﾌﾘｶｴ")
    assert str(suggestions.lump_sum_of(deposit)) == "2023-09-27"
    assert not suggestions.lump_sum_of(office.waiting("2023-10-02", owed[1] + 1, "ｺｳｻﾞﾌﾘｶｴ"))
    decisions.ignore(deposit, user_id=None)
    assert [row["amount"] for row in export("journal", "--month", "2023-10")] == [str(owed[1] + 1)]


def test_a_deposit_that_the_bank_takes_back_is_shown_to_a_person_and_reversed(owed):
    load("deposits", joined(statement([(DAY, 100, "C1")])))
    assert "takes back" in load("deposits", joined(statement([("2023-09-02", -100, "C1", "19")])))
    notice = Deposit.objects.get(amount=-100)
    decisions.take_back(notice, *suggestions.related_to(notice), user_id=None)
    assert (office.balances(), office.whose()) == (owed, ["ignored"])


def test_a_deposit_that_is_cancelled_in_its_own_file_is_not_matched(owed):
    load("deposits", joined(advice([(DAY, 100, "C1"), (DAY, -100, "C1")])))
    assert office.whose() == ["unmatched"]
