"""The journal as each ledger imports it. The shapes come from public importers, and were not tried in the products."""

import csv
import io
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing.receivables import books
from billing.receivables.journal import postings
from billing.receivables.journal.postings import Posting, Role
from billing.receivables.models import LedgerName
from bizden.errors import Refused
from bizden.money import ZERO, cut, plain
from bizden.tables.cells import Table, Value
from bizden.text import narrow
from tariffs.book import load_book

DEFAULT_NAMES = {
    Role.RECEIVABLE: "売掛金",
    Role.SALES: "売上高",
    Role.LEVY: "再エネ賦課金",
    Role.UNTAXED: "雑収入",
    Role.BANK: "普通預金",
    Role.SUSPENSE: "仮受金",
    Role.FEE: "売上値引",
    Role.BAD_DEBT: "貸倒損失",
    Role.RECOVERED: "償却債権取立益",
}
TAXED = (Role.SALES, Role.LEVY, Role.FEE)
OUTSIDE_TAX = "対象外"


class Side(NamedTuple):
    account: str
    sub_account: str
    category: str
    tax: Decimal


class Voucher(NamedTuple):
    number: int
    day: date
    debit: Side
    credit: Side
    amount: Decimal
    memo: str

    def sides(self, cells: Callable[[Side], list[Value]]) -> list[Value]:
        return [*cells(self.debit), *cells(self.credit)]


def _plain(vouchers: list[Voucher]) -> Table:
    rows = [
        (
            one.day, one.debit.account, one.credit.account, one.amount,
            one.credit.category if one.debit.category == OUTSIDE_TAX else one.debit.category, one.memo,
            one.debit.tax + one.credit.tax, one.debit.sub_account, one.credit.sub_account,
        )
        for one in vouchers
    ]  # fmt: skip
    headers = ["date", "debit", "credit", "amount", "tax_category", "memo", "tax", "debit_sub", "credit_sub"]
    return Table(headers, rows)


def _yayoi(vouchers: list[Voucher]) -> Iterator[bytes]:
    def row(one: Voucher) -> list[Value]:
        sides = one.sides(lambda side: [side.account, side.sub_account, "", side.category, one.amount, side.tax])
        return [2000, one.number, "", f"{one.day:%Y/%m/%d}", *sides, one.memo, "", "", 0, "", "", 0, 0, "no"]

    text = io.StringIO()
    csv.writer(text).writerows(map(row, vouchers))
    return iter([text.getvalue().encode("cp932")])


def _freee(vouchers: list[Voucher]) -> Table:
    def row(one: Voucher) -> list[Value]:
        sides = one.sides(
            lambda side: [side.account, "", side.sub_account, *[""] * 8, one.amount, side.category, side.tax]
        )
        return ["[明細行]", f"{one.day:%Y/%m/%d}", one.number, "", *sides, one.memo]

    each = (
        "勘定科目 科目コード 補助科目 取引先 取引先コード 部門 品目 メモタグ"
        " セグメント1 セグメント2 セグメント3 金額 税区分 税額"
    )
    return Table(["[表題行]", "日付", "伝票番号", "決算整理仕訳", *_both(each), "摘要"], list(map(row, vouchers)))


def _money_forward(vouchers: list[Voucher]) -> Table:
    def row(one: Voucher) -> list[Value]:
        sides = one.sides(
            lambda side: [side.account, side.sub_account, "", "", side.category, "", one.amount, side.tax]
        )
        return [one.number, f"{one.day:%Y/%m/%d}", *sides, one.memo, *[""] * len(after)]

    each = "勘定科目 補助科目 部門 取引先 税区分 インボイス 金額(円) 税額"
    after = ["仕訳メモ", "タグ", "MF仕訳タイプ", "決算整理仕訳", "作成日時", "作成者", "最終更新日時", "最終更新者"]
    return Table(["取引No", "取引日", *_both(each), "摘要", *after], list(map(row, vouchers)))


def _both(headers: str) -> list[str]:
    return [side + header for side in ("借方", "貸方") for header in headers.split()]


class Format(NamedTuple):
    write: Callable[[list[Voucher]], Table | Iterator[bytes]]
    taxed: str


FORMATS = {
    "plain": Format(_plain, "課税売上{rate}%"),
    "yayoi": Format(_yayoi, "課税売上込{rate}%"),
    "freee": Format(_freee, "課税売上{rate}%"),
    "mf": Format(_money_forward, "課税売上 {rate}%"),
}


def ledger_names() -> dict[Role, LedgerName]:
    stored = {name.role: name for name in LedgerName.objects.all()}
    return {role: stored.get(role) or LedgerName(role=role.value, name=name) for role, name in DEFAULT_NAMES.items()}


def journal(*, month: date | None = None, format: str = "plain") -> Table | Iterator[bytes]:
    if month is None:
        raise Refused(_("Say which month, with --month."))
    if format not in FORMATS:
        raise Refused(_("The format must be one of: %(formats)s.") % {"formats": ", ".join(FORMATS)})
    names, chosen = ledger_names(), FORMATS[format]

    def side(role: Role, posting: Posting) -> Side:
        name = names[role]
        category = name.tax_category or (chosen.taxed if role in TAXED else OUTSIDE_TAX)
        if "%" not in narrow(category):
            return Side(name.name, name.sub_account, category, ZERO)
        rate = _rate_of(month) if posting.tax_rate is None else posting.tax_rate
        tax = cut(posting.amount * rate / (100 + rate)) if posting.tax_rate is None else posting.tax
        return Side(name.name, name.sub_account, category.replace("{rate}", plain(rate)), tax)

    return chosen.write([
        Voucher(number, one.day, side(one.debit, one), side(one.credit, one), one.amount, one.memo)
        for number, one in enumerate(postings.of_month(books.required(), month), 1)
    ])  # fmt: skip


def _rate_of(month: date) -> Decimal:
    if (tax := load_book().tax(month)) is None:
        raise Refused(_("There is no tax rate for this month."))
    return tax.rate
