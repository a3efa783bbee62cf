"""Reads a workbook's visible sheets, giving each cell as the text that it stands for."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from typing import IO, Any

import openpyxl
from django.utils.translation import gettext as _
from openpyxl.utils.cell import range_boundaries

from bizden.tables.cells import MAX_COLUMNS, MAX_UNPACKED_BYTES, BadFile, DateCell, Lines, Unreadable

# openpyxl's streaming mode shows both of these as plain empty cells, and an empty cell clears a value.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_NEVER_CALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MAX_SHARED_TEXT = 400 * 2**20
"""Shared strings are the one part that is held in memory."""


def sheets(file: IO[bytes]) -> Iterator[tuple[str, Lines]]:
    try:
        parts = zipfile.ZipFile(file).infolist()
        shared = sum(part.file_size for part in parts if "/worksheets/" not in part.filename)
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or shared > _MAX_SHARED_TEXT:
            raise BadFile(_("The workbook is too large when unpacked. Split it, or save it as CSV."))
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    except BadFile:
        raise
    except Exception as error:  # A damaged archive fails in many ways, none of them ours.
        raise _damaged() from error
    for sheet in book.worksheets:
        yield sheet.title, _lines(sheet) if sheet.sheet_state == "visible" else iter(())


def _damaged() -> BadFile:
    return BadFile(_("The file is not an xlsx workbook, or is damaged."))


def _lines(sheet: Any) -> Lines:
    try:
        unknowable = _unknowable_cells(sheet)
        sheet.reset_dimensions()  # Some programs state a wrong size, and the rows beyond it would be lost.
        for line, row in enumerate(sheet.iter_rows(), 1):
            cells = [_text(cell) for cell in row[:MAX_COLUMNS]]
            for column in unknowable.get(line, ()):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = Unreadable("")
            yield line, cells
    except Exception as error:
        raise _damaged() from error


def _unknowable_cells(sheet: Any) -> dict[int, set[int]]:
    found: dict[int, set[int]] = defaultdict(set)
    with sheet._get_source() as source:
        tail = b""
        while block := source.read(1 << 22):
            xml, tail = tail + block, block[-8192:]
            for reference in _NEVER_CALCULATED.findall(xml) if b"<f" in xml else ():
                column, line = range_boundaries(reference.decode())[:2]
                found[line].add(min(column, MAX_COLUMNS) - 1)
            for reference in _MERGED.findall(xml):
                column, top, _right, bottom = range_boundaries(reference.decode())
                for line in range(top + 1, min(bottom, top + 1000) + 1):
                    found[line].add(min(column, MAX_COLUMNS) - 1)
    return found


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return Unreadable(value) if cell.data_type == "e" else value.replace("_x000D_", "")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if abs(value) >= 10**15:
            return f"{value:.5E}"
        # Excel keeps 15 digits; what lies beyond them is binary noise.
        text = f"{Decimal(f'{value:.15g}'):f}"
        shown = (cell.number_format or "").replace("\\", "")
        if "%" in shown:
            return f"{Decimal(text) * 100:f}%"
        return text.zfill(shown.count("0")) if text.isdigit() and re.fullmatch("0[0-]+", shown) else text
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return DateCell(value) if isinstance(value, date) else Unreadable(value)
