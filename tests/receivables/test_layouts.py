"""The pure 全銀 layouts."""

import io
from datetime import date
from decimal import Decimal

import pytest

from billing.receivables.core import debit_file, statement_file
from billing.receivables.core.debit_file import Ask, BankAccount
from billing.receivables.core.records import Damaged, Fault
from billing.receivables.core.statement_file import Imbalance
from tests.receivables.bank_files import advice, answer, asked, joined, statement

ACCOUNT = BankAccount("0005", "001", "1", "0012345")
ROWS = [("2025-06-12", 5000, "ﾐﾎﾝ ﾀﾛｳ"), ("2025-06-12", -550, "ﾃｽｳﾘﾖｳ"), ("2025-06-13", 70, "見本")]


def request(amounts=(100, 200), line_end=b"\r\n"):
    asks = [Ask(ACCOUNT, "ｶ)ﾐﾎﾝ", Decimal(amount), "1", f"{n:020}") for n, amount in enumerate(amounts, 1)]
    options = {"consignor": "1234567890", "name": "ﾐﾎﾝﾃﾞﾝｷ", "account": ACCOUNT, "day": date(2025, 6, 27)}
    return b"".join(debit_file.write_request(asks, line_end=line_end, **options))


RESULT = list(answer(request().splitlines(), {2: 4}))


def results(content):
    return [(int(one.number), one.amount, one.result) for one in debit_file.read_result(io.BytesIO(content))]


def transfers(content):
    return list(statement_file.read(io.BytesIO(content)))


def edited(records, line, offset, text):
    old = records[line - 1]
    return joined([*records[: line - 1], old[:offset] + text + old[offset + len(text) :], *records[line:]])


def test_a_request_has_each_field_at_its_offset():
    assert asked(request())[1] == ACCOUNT._asdict() | {
        "holder": "ｶ)ﾐﾎﾝ",
        "amount": "200",
        "new": "1",
        "debit_number": "2",
    }
    header = request()[:120].decode("cp932")
    assert header == "19101234567890" + "ﾐﾎﾝﾃﾞﾝｷ".ljust(40) + "06270005".ljust(23) + "001".ljust(18) + "10012345".ljust(
        25
    )
    assert request(line_end=b"") == request().replace(b"\r\n", b"")


def test_a_request_too_large_for_one_trailer_has_two_groups_and_reads_back():
    lines = request([9_000_000_000] * 112).splitlines()
    assert b"".join(line[:1] for line in lines) == b"1" + b"2" * 111 + b"81289"
    assert len(results(joined(answer(lines)))) == 112


@pytest.mark.parametrize("end", [b"\r\n", b"\n", b"\r", b""])
@pytest.mark.parametrize("last", [b"", b"\x1a", b"\r\n"])
def test_any_line_end_or_none_is_read(end, last):
    assert results(joined(RESULT, end) + last) == [(1, 100, "0"), (2, 200, "4")]


def test_a_statement_gives_only_money_coming_in_with_reiwa_dates():
    found = [(one.day, one.amount, one.payer, one.account) for one in transfers(joined(statement(ROWS)))]
    assert found == [
        (date(2025, 6, 12), 5000, "ﾐﾎﾝ ﾀﾛｳ", "0005-001-1-7654321"),
        (date(2025, 6, 13), 70, "見本", "0005-001-1-7654321"),
    ]


def test_a_correction_going_out_takes_a_deposit_back():
    assert [one.amount for one in transfers(joined(statement([("2025-06-12", -5000, "ﾐﾎﾝ", "19")])))] == [-5000]


@pytest.mark.parametrize("counts_cancelled", [True, False])
def test_an_advice_may_count_its_cancelled_rows_or_not(counts_cancelled):
    assert [one.amount for one in transfers(joined(advice(ROWS, counts_cancelled=counts_cancelled)))] == [
        5000,
        -550,
        70,
    ]


@pytest.mark.parametrize(("before", "after", "adds_up"), [(1000, 5520, True), (5000, 480, True), (1000, 5521, False)])
def test_a_statements_balance_is_checked_even_when_overdrawn(before, after, adds_up):
    assert (Imbalance(5) not in transfers(joined(statement(ROWS, before=before, after=after)))) == adds_up


@pytest.mark.parametrize(
    ("read", "content", "fault", "line"),
    [
        (results, request(), Fault.IS_REQUEST, 4),
        (results, b"", Fault.EMPTY, 0),
        (results, b"date,amount\n", Fault.NOT_ZENGIN, 0),
        (results, joined(RESULT[:-1]), Fault.CUT_SHORT, 4),
        (results, joined(RESULT[:3]), Fault.CUT_SHORT, 3),
        (results, joined(RESULT, b"")[:300], Fault.LENGTH, 3),
        (results, joined(RESULT[1:]), Fault.ORDER, 1),
        (results, joined(RESULT + RESULT), Fault.ORDER, 6),
        (results, joined(RESULT[:1] + RESULT[2:]), Fault.TRAILER, 3),
        (results, edited(RESULT, 3, 111, b"0"), Fault.TRAILER, 4),
        (results, edited(RESULT, 3, 111, b"7"), Fault.CODE, 3),
        (results, edited(RESULT, 2, 85, b"\xb2"), Fault.NUMBER, 2),
        (results, edited(RESULT, 1, 3, b"1"), Fault.EBCDIC, 1),
        (results, ("1911" + "0" * 116).encode("cp500"), Fault.EBCDIC, 1),
        (results, joined(RESULT).decode("cp932").encode(), Fault.UNICODE, 1),
        (results, joined(statement(ROWS)), Fault.OTHER_TYPE, 1),
        (transfers, joined(RESULT), Fault.OTHER_TYPE, 1),
        (transfers, edited(statement(ROWS), 1, 62, b"6"), Fault.TERM_DEPOSIT, 1),
        (transfers, edited(statement(ROWS), 2, 11, b"13"), Fault.DATE, 2),
        (transfers, edited(statement(ROWS), 2, 81, b"\x81 "), Fault.TEXT, 2),
        (transfers, edited(statement(ROWS), 3, 30, b"9"), Fault.TRAILER, 5),
        (transfers, edited(advice(ROWS), 2, 20, b"9"), Fault.TRAILER, 5),
    ],
    ids=lambda value: value.name if isinstance(value, Fault) else "",
)
def test_a_damaged_file_is_refused_with_its_record_and_cause(read, content, fault, line):
    with pytest.raises(Damaged) as refusal:
        read(content)
    assert (refusal.value.fault, refusal.value.line) == (fault, line)
