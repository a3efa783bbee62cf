"""Reads a bank's own statement: a CSV or a workbook, with whatever headers that bank uses."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import IO, NamedTuple, TypeVar

from django.utils.translation import gettext as _

from billing.receivables.core.statement_file import CSV, Imbalance, Transfer
from bizden.money import ZERO
from bizden.tables import dates, numbers, reader
from bizden.tables.cells import BadFile, Lines, Sheet
from bizden.tables.columns import Number, Text
from bizden.text import narrow

T = TypeVar("T")
HEADERS = {
    "day": "勘定日 日付 取引日 お取引日 年月日 年月日(和暦) 取引年月日 取扱日付 取扱日 お取扱日 入出金日",
    "year": "操作日(年)",
    "month": "操作日(月)",
    "day_of_month": "操作日(日)",
    "in": "入金金額 入金 入金額 お預入れ お預り金額 お預入金額 預かり金額 受入金額"
    " お預り お預かり金額 お預入れ額 預入金額 預り金額",
    "signed": "入出金 入出金額",
    "out": "出金金額 出金 出金額 お引出し お支払金額 お引出金額 支払い金額 払出金額"
    " お支払い お支払い金額 お引出し額 支払金額",
    "payer": "内容 摘要 摘要内容 お取り扱い内容 お取引内容 入出金内容 入出金先内容 詳細1 詳細2"
    " 取引内容 お取扱内容 振込依頼人名 依頼人名",
    "way": "入出金区分 入払区分 入出区分 区分 取引区分 取引種別",
    "balance": "残高 差引残高 取引後残高 現在(貸付)高 お取引後残高",
}
"""Where a file has two headers of one meaning the first here counts, but a payer's columns are joined."""
_KNOWN = {header for headers in HEADERS.values() for header in headers.split()}
_AMOUNT = Number(places=0, least=-(10**12), most=10**12, units=numbers.YEN)
_TEXT = Text(200)
_NO_YEAR = re.compile(r"\d{1,2} ?[-/.月] ?\d{1,2} ?日?(?: ?\(.\))?")
_TIME = re.compile(r"[ T]\d{1,2}:\d\d(?::\d\d)?$")
_GOING_OUT = re.compile(r"出金|支払|払出|引出|引落|^\s*[出払2２]\s*$")
_TOTAL = re.compile(r"合計|小計|総計|^計$|繰越|total", re.IGNORECASE)


class Remark(NamedTuple):
    level: str
    line: int
    message: str
    column: str = ""
    value: str = ""


class _Row(NamedTuple):
    line: int
    day: date
    money_in: Decimal
    money_out: Decimal
    balance: Decimal | None
    payer: str


class _BadCell(Exception):
    def __init__(self, remark: Remark) -> None:
        self.remark = remark


def _plain(header: str) -> str:
    return "".join(narrow(header[:100]).split()).removesuffix("(円)")


@dataclass
class _Layout:
    headers: list[str]
    positions: dict[str, list[int]]

    @classmethod
    def of(cls, cells: list[str]) -> "_Layout":
        plain = list(map(_plain, cells))
        found = {
            role: [position for name in names.split() for position, header in enumerate(plain) if header == name]
            for role, names in HEADERS.items()
        }
        return cls(cells, {role: positions for role, positions in found.items() if positions})

    def lacking(self) -> list[str]:
        has = self.positions.keys()
        needed = {
            _("the day (such as 日付)"): "day" in has or {"year", "month", "day_of_month"} <= has,
            _("money in (such as 入金金額)"): "in" in has or "signed" in has,
            _("the payer (such as 摘要)"): "payer" in has,
        }
        return [name for name, found in needed.items() if not found]

    def cell(self, cells: list[str], role: str) -> str:
        return cells[self.positions[role][0]] if role in self.positions else ""

    def typed_day(self, cells: list[str]) -> str:
        if "day" in self.positions:
            return self.cell(cells, "day").strip()
        return "/".join(self.cell(cells, role).strip() for role in ("year", "month", "day_of_month")).strip("/")

    def row(self, line: int, cells: list[str]) -> _Row:
        def parsed(role: str, typed: str, parse: Callable[[str], T]) -> T:
            try:
                return parse(typed)
            except ValueError as error:
                header = self.headers[self.positions[role][0]].strip()
                raise _BadCell(Remark("error", line, str(error), header, typed)) from None

        def amount(role: str) -> Decimal | None:
            typed = self.cell(cells, role)
            return None if narrow(typed) in ("", "-", "ー") else Decimal(parsed(role, typed, _AMOUNT.clean))

        day = parsed("day" if "day" in self.positions else "year", self.typed_day(cells), _parse_day)
        if "in" in self.positions:
            money_in, money_out = amount("in") or ZERO, abs(amount("out") or ZERO)
        else:
            signed = amount("signed") or ZERO
            if any(_GOING_OUT.search(cells[position]) for position in self.positions.get("way", ())):
                signed = -abs(signed)
            money_in, money_out = max(signed, ZERO), max(-signed, ZERO)
        parts = (cells[position].strip() for position in sorted(self.positions["payer"]))
        payer = parsed("payer", " ".join(part for part in parts if part not in ("", "-")), _TEXT.clean)
        return _Row(line, day, money_in, money_out, amount("balance"), payer)


def _parse_day(typed: str) -> date:
    text = _TIME.sub("", narrow(typed))
    if _NO_YEAR.fullmatch(text):
        raise ValueError(_("This day has no year. Add the year, or download the statement in the 全銀 format."))
    return dates.parse_date(text)


def read(file: IO[bytes], *, account: str) -> Iterator[Transfer | Imbalance | Remark]:
    """Transfers come oldest first, whichever way the file runs."""
    misses: list[tuple[Sheet, _Layout]] = []
    found: set[str] = set()
    for sheet in reader.read(file, lambda cells: sum(_plain(cell) in _KNOWN for cell in cells)):
        layout, stated = (_Layout([], {}), None) if sheet.hidden else _header(sheet.lines)
        if layout.lacking():
            misses.append((sheet, layout))
        else:
            found.add(sheet.member)
            yield from _table(layout, sheet, account, stated)
    if not found and not misses:
        raise BadFile(_("The file is empty."))
    for sheet, layout in misses:
        name = f"{sheet.member} {sheet.title}".strip()
        if sheet.member in found:
            yield Remark("note", 0, _("This sheet is hidden or has no table of this kind."), value=name)
        else:
            message = _("This is neither a 全銀 statement nor a bank's CSV: no header row has %(columns)s.")
            yield Remark("error", 0, message % {"columns": ", ".join(layout.lacking())}, value=name)


def _header(lines: Lines) -> tuple[_Layout, int | None]:
    """The row that is most like one, and the number of rows if the preamble states it."""
    nearest, stated = _Layout([], {}), None
    for line, cells in islice(lines, reader.HEADER_SEARCH_ROWS):
        nearest = min(nearest, _Layout.of(cells), key=lambda layout: len(layout.lacking()))
        if not nearest.lacking():
            break
        if unit := re.search(r"単位:?(千円|万円|百万円)", _plain("".join(cells))):
            message = _("The title gives another unit (%(unit)s). Convert the values and the title.")
            raise BadFile(message % {"unit": unit[1]}, line)
        if count := re.fullmatch(r"明細件数:?([0-9]{1,9})件?", _plain("".join(cells))):
            stated = int(count[1])
    return nearest, stated


def _table(layout: _Layout, sheet: Sheet, account: str, stated: int | None) -> Iterator[Transfer | Imbalance | Remark]:
    rows: list[_Row] = []
    width, seen, cut_at = len(layout.headers), 0, 0
    for line, cells in sheet.lines:
        filled = [cell.strip() for cell in cells if cell.strip()]
        if not filled or cells == layout.headers:
            continue
        is_short = len(cells) <= max(map(max, layout.positions.values()))
        cells += [""] * (width - len(cells))
        has_day = bool(re.match(r"\D{0,3}\d", layout.typed_day(cells)))
        has_money = any(re.search(r"[1-9１-９]", layout.cell(cells, role)) for role in ("in", "signed", "out"))
        if not has_day and (not has_money or any(map(_TOTAL.search, filled))):
            yield Remark("note", line, _("A remark."), value=" ".join(filled))
            continue
        seen += 1
        reader.check_rows(seen)
        cut_at = line if is_short and not sheet.title else 0  # A workbook leaves out a row's last empty cells.
        if extra := " ".join(cells[width:]).strip():
            message = _("The row has more cells than the header. Is a comma in a value not in quotes?")
            yield Remark("error", line, message, value=extra)
            continue
        try:
            rows.append(layout.row(line, cells))
        except _BadCell as bad:
            yield bad.remark
            continue
        if not has_money and layout.positions.keys() & {"out", "signed"} and not any(map(_TOTAL.search, filled)):
            yield Remark("warning", line, _("This row has no amount, so it is passed over."), value=" ".join(filled))
    if cut_at:
        raise BadFile(_("The last row lacks cells, so the file may be cut short. Download it again."), cut_at)
    if stated not in (None, seen):
        message = _("The file says that it has %(stated)s rows, but it has %(counted)s.")
        yield Remark("warning", 0, message % {"stated": stated, "counted": seen})
    if rows and (rows[0].day, len(_imbalances(rows))) > (rows[-1].day, len(_imbalances(rows[::-1]))):
        rows.reverse()
    if len(rows) == seen:
        yield from _imbalances(rows)[:1]
    for row in rows:
        if row.money_in:
            facts = row.line, CSV, account, row.day, row.money_in, row.payer
            yield Transfer(*facts, is_correction=row.money_in < 0, table=f"{sheet.member} {sheet.title}")


def _imbalances(rows: list[_Row]) -> list[Imbalance]:
    """Some banks state the balance only on a day's last row."""
    found, balance = [], None
    for row in rows:
        if balance is not None:
            balance += row.money_in - row.money_out
        if row.balance is not None:
            if balance not in (None, row.balance):
                found.append(Imbalance(row.line))
            balance = row.balance
    return found
