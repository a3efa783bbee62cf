"""OpenDocument spreadsheets, as a stream of rows. Each cell comes with the text that it showed when it was saved."""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import IO, cast
from xml.etree.ElementTree import Element, XMLPullParser

from bizden.tables.cells import MAX_COLUMNS, MAX_UNPACKED_BYTES, DateCell, Lines, Sheet, Uncalculated, Unreadable
from bizden.tables.workbooks import formats, grid

OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_WHOLE = {f"{TABLE}table-row", f"{TABLE}table-column", f"{STYLE}style"}
_ONE_NUMBER = re.compile(r"(?P<before>\D*)(?P<digits>(?:0|[1-9][\d,]*)(?:\.(?P<decimals>\d+))?)(?P<after>\D*)")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+|エラー:\d+")
Events = Iterator[tuple[str, Element]]


def read(file: IO[bytes]) -> Iterator[Sheet]:
    with grid.or_damaged():
        archive = zipfile.ZipFile(file)
        if "content.xml" not in archive.namelist() or _is_encrypted(archive):
            raise grid.locked()
        if archive.getinfo("content.xml").file_size > MAX_UNPACKED_BYTES:
            raise grid.too_large()
        events, hiding = _events(archive.open("content.xml")), set()
        for event, element in events:
            if element.find(f"{STYLE}table-properties[@{TABLE}display='false']") is not None:
                hiding.add(element.get(f"{STYLE}name"))
            elif (event, element.tag) == ("start", f"{TABLE}table"):
                hidden = element.get(f"{TABLE}style-name") in hiding
                sheet = Sheet(element.get(f"{TABLE}name", ""), in_workbook=True, hidden=hidden)
                sheet.lines = _lines(events, sheet)
                yield sheet


def _is_encrypted(archive: zipfile.ZipFile) -> bool:
    with archive.open("META-INF/manifest.xml") as manifest:
        return b"encryption-data" in manifest.read(1 << 20)


def _events(part: IO[bytes]) -> Events:
    """Rows, columns and styles come whole, at their end. Everything leaves the memory once it has been seen."""
    parser: XMLPullParser[Element] = XMLPullParser(["start", "end"])
    parents, inside, held = list[Element](), None, 0
    for block in grid.xml_blocks(part):
        parser.feed(block)
        if (held := held + len(block)) > grid.LONGEST_ELEMENT:
            raise grid.too_large()
        for event, element in cast(Events, parser.read_events()):
            if inside is not None and element is not inside:
                continue
            if event == "start":
                parents.append(element)
                if element.tag in _WHOLE:
                    inside = element
                    continue
            else:
                parents.pop()
                inside, held = None, 0
                if parents:
                    parents[-1].remove(element)
            yield event, element
    parser.close()


def _lines(events: Events, sheet: Sheet) -> Lines:
    line, column = 1, 0
    with grid.or_damaged():
        for _event, element in events:
            hidden = element.get(f"{TABLE}visibility", "visible") != "visible"
            if element.tag == f"{TABLE}table":
                return
            if element.tag == f"{TABLE}table-column":
                first, column = column, column + _repeats(element, "columns")
                sheet.hidden_columns.update(range(first, min(column, MAX_COLUMNS)) if hidden else ())
            elif element.tag == f"{TABLE}table-row":
                first, line, cells = line, line + _repeats(element, "rows"), _cells(element, sheet)
                for number in range(first, line) if "".join(cells).strip() else ():
                    if hidden:
                        sheet.hidden_rows.add(number)
                    yield number, list(cells)


def _repeats(element: Element, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}-repeated", 1))


def _cells(row: Element, sheet: Sheet) -> list[str]:
    cells, column = list[str](), 0
    for cell in row:
        first, column = column, column + _repeats(cell, "columns")
        text = grid.MERGED if cell.tag == f"{TABLE}covered-table-cell" else _text(cell)
        if text or text is grid.MERGED:
            sheet.too_wide |= bool(text) and column > MAX_COLUMNS
            cells += [""] * (min(first, MAX_COLUMNS) - len(cells))
            cells += [text] * (min(column, MAX_COLUMNS) - len(cells))
    return cells


def _text(cell: Element) -> str:
    paragraphs = cell.findall(f"{TEXT}p")
    shown, kind = "\n".join(map(_words, paragraphs)), cell.get(f"{OFFICE}value-type")
    if formula := cell.get(f"{TABLE}formula"):
        if _ERROR.fullmatch(shown):
            return Unreadable(shown)
        if not paragraphs and kind != "string" and cell.get(f"{OFFICE}value", "0") == "0":
            return Uncalculated(formula.removeprefix("of:"))
    match kind:
        case "float" | "currency":
            return _number(float(cell.attrib[f"{OFFICE}value"]), shown)
        case "percentage":
            return f"{Decimal(cell.attrib[f'{OFFICE}value']) * 100:f}%"
        case "date":
            moment = datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"])
            month_alone = re.fullmatch(r"\d{4}\D+\d\d?\D*", shown)
            return formats.date_cell(moment, shows_time=":" in shown or not shown, shows_day=not month_alone)
        case "time":
            return DateCell(shown or cell.attrib[f"{OFFICE}time-value"])
        case "boolean":
            return cell.attrib[f"{OFFICE}boolean-value"].upper()
    return formats.unguarded(shown or cell.get(f"{OFFICE}string-value", ""))


def _number(value: float, shown: str) -> str:
    if abs(value) < 10**15:
        if found := _ONE_NUMBER.fullmatch(shown):  # It may have been rounded for show.
            figure, step = float(found["digits"].replace(",", "")), 10.0 ** -len(found["decimals"] or "")
            for divisor in (10**power for power in range(1, 10)) if abs(value) - figure > step else ():
                if abs(abs(value) / divisor - figure) <= step * 0.501:
                    return formats.scaled(value, divisor)
            return formats.dressed(value, found["before"], formats.plain(abs(value)), found["after"])
        if value.is_integer() and re.sub(r"\D", "", shown).lstrip("0") == formats.plain(value):  # 060-0001
            return shown if not re.search("[.,]", shown) else formats.plain(value)
    return formats.plain(value)


def _words(element: Element) -> str:
    if element.tag == f"{TEXT}s":
        return " " * min(int(element.get(f"{TEXT}c", 1)), 100)
    if element.tag in (f"{TEXT}tab", f"{TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    if element.tag == f"{TEXT}ruby-text":
        return ""
    return (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)
