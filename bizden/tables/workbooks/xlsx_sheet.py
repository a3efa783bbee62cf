"""One sheet of an xlsx workbook, as a stream of rows."""

import re
from datetime import datetime
from functools import lru_cache
from xml.etree.ElementTree import Element

from bizden.tables.cells import MAX_COLUMNS, DateCell, Lines, Sheet, Uncalculated, Unreadable
from bizden.tables.workbooks import grid
from bizden.tables.workbooks.formats import Format
from bizden.tables.workbooks.xlsx_book import YES, Book, Stream, string, unescaped

# Formatting whole columns can leave a million rows with nothing in them. They are dropped before they are parsed.
_EMPTY_ROWS = re.compile(
    rb"""(?:<(?:\w+:|)row\ r=[^>]*+>(?:(?<=/>)|
    (?:<(?:\w+:|)c\ [^>]*+>(?:(?<=/>)|</(?:\w+:|)c>))*+</(?:\w+:|)row>))++""",
    re.VERBOSE,
)
_MERGED = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']""")
_PAGE_CODE = re.compile(r'&"[^"]*"|&\d+|&K\w{6}|&[A-Z]')
_GENERAL = Format()


def lines(book: Book, path: str, sheet: Sheet) -> Lines:
    with grid.or_damaged():
        yield from grid.with_merged(_rows(book, path, sheet), _merged_areas(book, path))


def _merged_areas(book: Book, path: str) -> set[grid.Area]:
    """They are listed after the rows, so they take a pass of their own."""
    areas, tail = set(), b""
    for block in book.blocks(path):
        xml, tail = tail + block, block[-200:]
        for left, top, right, bottom in _MERGED.findall(xml) if b"mergeCell" in xml else ():
            areas.add(grid.Area(int(top), _column(left.decode()), int(bottom), _column(right.decode())))
        if len(areas) > grid.LONGEST_ELEMENT // 25:
            raise grid.too_large()
    return areas


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - 64
    return number - 1


def _rows(book: Book, path: str, sheet: Sheet) -> Lines:
    stream, line = Stream(_EMPTY_ROWS.sub(b"", block) for block in book.blocks(path)), 0
    for rows in stream.take("*/{*}sheetData"):
        for row in rows:
            line = int(row.get("r") or line + 1)
            if cells := _cells(book, row, sheet):
                if row.get("hidden") in YES or row.get("ht") == "0":
                    sheet.hidden_rows.add(line)
                yield line, cells
    for span in stream.document.iterfind("*/{*}cols/{*}col"):
        if span.get("hidden") in YES:
            sheet.hidden_columns.update(range(int(span.attrib["min"]) - 1, min(int(span.attrib["max"]), MAX_COLUMNS)))
    sheet.remarks += (_PAGE_CODE.sub(" ", text.text or "") for text in stream.document.iterfind("*/{*}headerFooter/*"))


def _cells(book: Book, row: Element, sheet: Sheet) -> list[str]:
    cells: list[str] = []
    column = -1
    for cell in row:
        attributes = cell.attrib
        column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else column + 1
        if not len(cell):
            continue
        kind, style = attributes.get("t", "n"), book.formats.get(attributes.get("s", "0"), _GENERAL)
        stored = cell[0]
        if not stored.tag.endswith("}v") and (kind != "inlineStr" or len(cell) > 1):
            text = _result(book, cell, kind, style)
        elif kind == "inlineStr":
            text = style.text(stored.text or "" if stored.tag.endswith("}v") else string(stored))
        else:
            text = _value(book, stored.text, kind, style) if stored.text else ""
        if not text:
            continue
        if column >= MAX_COLUMNS:
            sheet.too_wide = True
        elif column == len(cells):
            cells.append(text)
        else:
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
    return cells


def _result(book: Book, cell: Element, kind: str, style: Format) -> str:
    """Of a cell that holds more than a value: as a rule, a formula."""
    formula, stored, inline = cell.findtext("{*}f"), cell.findtext("{*}v"), cell.find("{*}is")
    if inline is not None:
        return style.text(string(inline))
    if formula is not None:
        missing = not stored and kind != "str"
        if missing or (not book.calculated and kind != "s" and stored in (None, "", "0", "0.0")):
            return Uncalculated(f"={formula}")
    return _value(book, stored, kind, style) if stored else ""


def _value(book: Book, stored: str, kind: str, style: Format) -> str:
    match kind:
        case "n":
            return style.number(stored)
        case "s":
            return style.text(book.strings[int(stored)])
        case "b":
            return "TRUE" if stored in YES else "FALSE"
        case "e":
            return Unreadable(stored)
        case "d" if re.fullmatch(r"\d{4}-\d\d-\d\d(?:T[\d:.]+)?Z?", stored):
            return style.moment(datetime.fromisoformat(stored.removesuffix("Z")))
        case "d":
            return DateCell(stored)
    return style.text(unescaped(stored))
