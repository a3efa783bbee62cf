"""全銀 type 03, 入出金取引明細, and type 01, 振込入金通知."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import IO, NamedTuple

from billing.receivables.core import records
from billing.receivables.core.records import DATA, HEADER, Damaged, Fault, Field, Record
from bizden.money import ZERO

WIDTH = 200
STATEMENT, ADVICE, CSV = "03", "01", "csv"
_REIWA_0 = 2018
_CORRECTION = "19"
_BANK, _BRANCH = Field("銀行コード", 22, 4), Field("支店コード", 41, 3)


class Transfer(NamedTuple):
    """Money coming in, or with a negative amount the bank's taking back of some."""

    line: int
    format: str
    account: str
    day: date
    amount: Decimal
    payer: str
    remark: str = ""
    row_number: str = ""
    """The bank's own, in the one format where it tells transfers apart."""
    is_correction: bool = False
    table: str = ""
    """Which of a zip's files, or a workbook's sheets. Each is a download of its own, and they may overlap."""


class Imbalance(NamedTuple):
    """The balance that the file states here does not follow from its rows."""

    line: int


def read(file: IO[bytes]) -> Iterator[Transfer | Imbalance]:
    stream = records.read(file, types=(STATEMENT, ADVICE), width=WIDTH)
    for header in stream:
        assert header.kind == HEADER  # Each group's reader takes the records up to its trailer.
        yield from (_statement if header(records.TYPE) == STATEMENT else _advice)(header, stream)


def _statement(header: Record, stream: Iterator[Record]) -> Iterator[Transfer | Imbalance]:
    account = _account(header, Field("預金種目", 62, 1), Field("口座番号", 63, 10))
    counts, sums = {"1": 0, "2": 0}, {"1": ZERO, "2": ZERO}
    while (record := next(stream)).kind == DATA:
        day, amount = _day(record, Field("勘定日", 9, 6)), record.number(Field("取引金額", 24, 12))
        way = record.code(Field("入払区分", 21, 1), counts)
        counts[way] += 1
        sums[way] += amount
        corrects = record(Field("取引区分", 22, 2)) == _CORRECTION
        if amount and (way == "1" or corrects):
            payer, summary = record.text(Field("依頼人名", 81, 48)), record.text(Field("摘要", 159, 20))
            code, edi = record.text(Field("依頼人コード", 71, 10)), record.text(Field("EDI", 179, 20))
            remark = " ".join(filter(None, (code.lstrip("0"), payer and summary, edi)))
            signed = amount if way == "1" else -amount
            yield Transfer(record.line, STATEMENT, account, day, signed, payer or summary, remark, "", corrects)
    record.agree(Field("入金件数", 1, 6), counts["1"])
    record.agree(Field("入金額合計", 7, 13), sums["1"])
    record.agree(Field("出金件数", 20, 6), counts["2"])
    record.agree(Field("出金額合計", 26, 13), sums["2"])
    before, after = header.optional(Field("取引前残高", 115, 14)), record.optional(Field("取引後残高", 40, 14))
    change = sums["1"] - sums["2"]
    # The figures have no sign, and the account may be overdrawn.
    if before is not None and after is not None and after not in (abs(change + before), abs(change - before)):
        yield Imbalance(record.line)


def _advice(header: Record, stream: Iterator[Record]) -> Iterator[Transfer]:
    account = _account(header, Field("預金種目", 59, 1), Field("口座番号", 60, 7))
    count, total, cancelled_count, cancelled_total = 0, ZERO, 0, ZERO
    while (record := next(stream)).kind == DATA:
        day, amount = _day(record, Field("勘定日", 7, 6)), record.number(Field("金額", 19, 10))
        cancels = record.code(Field("取消区分", 127, 1), (" ", "0", "1")) == "1"
        count, total = count + 1, total + amount
        if cancels:
            cancelled_count, cancelled_total = cancelled_count + 1, cancelled_total + amount
        if amount:
            payer, code = record.text(Field("依頼人名", 49, 48)), record.text(Field("依頼人コード", 39, 10))
            number = record.text(Field("照会番号", 1, 6)).lstrip("0")
            signed = -amount if cancels else amount
            yield Transfer(record.line, ADVICE, account, day, signed, payer, code.lstrip("0"), number, cancels)
    count_field, sum_field = Field("振込合計件数", 1, 6), Field("振込合計金額", 7, 12)
    record.agree(count_field, count, count - cancelled_count)
    record.agree(sum_field, total if record.optional(count_field) == count else total - cancelled_total)
    for field, counted in (
        (Field("取消合計件数", 19, 6), cancelled_count),
        (Field("取消合計金額", 25, 12), cancelled_total),
    ):
        if record.optional(field) is not None:
            record.agree(field, counted)


def _account(header: Record, kind: Field, number: Field) -> str:
    if header(kind) in "567":
        raise Damaged(Fault.TERM_DEPOSIT, header.line, code=header(kind))
    return "-".join((header.digits(_BANK), header.digits(_BRANCH), header.digits(kind), f"{header.number(number):07}"))


def _day(record: Record, field: Field) -> date:
    digits = record.digits(field)
    try:
        if digits.startswith("00"):
            raise ValueError
        return date(_REIWA_0 + int(digits[:2]), int(digits[2:4]), int(digits[4:]))
    except ValueError:
        raise Damaged(Fault.DATE, record.line, field=field.name, digits=digits) from None
