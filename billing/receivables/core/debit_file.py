"""全銀 type 91, 預金口座振替: the request, and the result that comes back in the same layout."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import IO, NamedTuple

from billing.receivables.core import names, records
from billing.receivables.core.records import DATA, END, HEADER, TRAILER, Damaged, Fault, Field, Record
from bizden.money import ZERO

WIDTH = 120
COLLECTED, NO_FUNDS = "0", "1"
RESULTS = ("0", "1", "2", "3", "4", "8", "9")
LARGEST_AMOUNT = Decimal(10**10 - 1)

CONSIGNOR = Field("委託者コード", 4, 10)
CONSIGNOR_NAME = Field("委託者名", 14, 40)
DAY = Field("引落日", 54, 4)
OWN_ACCOUNT = (Field("銀行番号", 58, 4), Field("支店番号", 77, 3), Field("預金種目", 95, 1), Field("口座番号", 96, 7))

ACCOUNT = (Field("銀行番号", 1, 4), Field("支店番号", 20, 3), Field("預金種目", 42, 1), Field("口座番号", 43, 7))
HOLDER = Field("預金者名", 50, 30)
AMOUNT = Field("引落金額", 80, 10)
NEW = Field("新規コード", 90, 1)
NUMBER = Field("顧客番号", 91, 20)
RESULT = Field("振替結果コード", 111, 1)

COUNT, SUM = Field("合計件数", 1, 6), Field("合計金額", 7, 12)
DONE_COUNT, DONE_SUM = Field("振替済件数", 19, 6), Field("振替済金額", 25, 12)
FAILED_COUNT, FAILED_SUM = Field("振替不能件数", 37, 6), Field("振替不能金額", 43, 12)


class BankAccount(NamedTuple):
    bank: str
    branch: str
    account_type: str
    account_number: str

    def __str__(self) -> str:
        return "-".join(self)

    @classmethod
    def parse(cls, joined: str) -> "BankAccount":
        return cls(*joined.split("-"))


class Ask(NamedTuple):
    account: BankAccount
    holder: str
    """Already in the bank's characters."""
    amount: Decimal
    new: str
    number: str


class Answer(NamedTuple):
    line: int
    consignor: str
    month_and_day: str
    number: str
    amount: Decimal
    result: str


@dataclass(slots=True)
class _Tally:
    count: int = 0
    sum: Decimal = ZERO

    def add(self, amount: Decimal) -> None:
        self.count, self.sum = self.count + 1, self.sum + amount


def write_request(
    asks: Iterable[Ask], *, consignor: str, name: str, account: BankAccount, day: date, line_end: bytes
) -> Iterator[bytes]:
    """Starts a further group where the trailer's count or sum would overflow."""

    def record(kind: str, values: dict[Field, str | int | Decimal]) -> bytes:
        return records.write(WIDTH, kind, values) + line_end

    def trailer(asked: _Tally) -> bytes:
        unanswered = dict.fromkeys((DONE_COUNT, DONE_SUM, FAILED_COUNT, FAILED_SUM), 0)
        return record(TRAILER, {COUNT: asked.count, SUM: asked.sum, **unanswered})

    header = record(HEADER, {
        records.TYPE: "91", records.CHARACTER_SET: "0", CONSIGNOR: consignor,
        CONSIGNOR_NAME: names.cut(name, CONSIGNOR_NAME.width), DAY: f"{day:%m%d}",
        **dict(zip(OWN_ACCOUNT, account, strict=True)),
    })  # fmt: skip
    yield header
    asked = _Tally()
    for ask in asks:
        if asked.count + 1 == 10**COUNT.width or asked.sum + ask.amount >= 10**SUM.width:
            yield trailer(asked) + header
            asked = _Tally()
        asked.add(ask.amount)
        yield record(DATA, {
            **dict(zip(ACCOUNT, ask.account, strict=True)), HOLDER: names.cut(ask.holder, HOLDER.width),
            AMOUNT: ask.amount, NEW: ask.new, NUMBER: ask.number, RESULT: COLLECTED,
        })  # fmt: skip
    yield trailer(asked) + record(END, {})


def read_result(file: IO[bytes]) -> Iterator[Answer]:
    consignor = day = ""
    done, failed = _Tally(), _Tally()
    for record in records.read(file, types=("91",), width=WIDTH):
        if record.kind == HEADER:
            consignor, day, done, failed = record.digits(CONSIGNOR), record.digits(DAY), _Tally(), _Tally()
        elif record.kind == DATA:
            answer = Answer(
                record.line, consignor, day, _debit_number(record), record.number(AMOUNT), record.code(RESULT, RESULTS)
            )
            (done if answer.result == COLLECTED else failed).add(answer.amount)
            yield answer
        else:
            _check_trailer(record, done, failed)


def _debit_number(record: Record) -> str:
    """Some banks send it back filled with spaces."""
    number = record(NUMBER).strip(" ")
    return number.zfill(NUMBER.width) if number.isascii() and number.isdigit() else record.digits(NUMBER)


def _check_trailer(trailer: Record, done: _Tally, failed: _Tally) -> None:
    trailer.agree(COUNT, done.count + failed.count)
    trailer.agree(SUM, done.sum + failed.sum)
    # A request has result 0 in every row, so only its trailer tells it from "all collected".
    if done.count and not (failed.count or trailer.optional(DONE_COUNT) or trailer.optional(FAILED_COUNT)):
        raise Damaged(Fault.IS_REQUEST, trailer.line)
    trailer.agree(DONE_COUNT, done.count)
    trailer.agree(DONE_SUM, done.sum)
    trailer.agree(FAILED_COUNT, failed.count)
    trailer.agree(FAILED_SUM, failed.sum)
