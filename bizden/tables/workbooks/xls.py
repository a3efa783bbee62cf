"""Excel 97-2003 workbooks, through xlrd. A sheet has at most 65,536 rows, and is held whole."""

import io
from collections.abc import Iterator
from typing import IO

import xlrd
from django.utils.translation import gettext as _

from bizden.tables.cells import BadFile, Lines, Sheet, Uncalculated, Unreadable
from bizden.tables.workbooks import grid
from bizden.tables.workbooks.formats import BUILT_IN, Format

MAX_BYTES = 50 * 2**20
_FIRST_OWN_FORMAT = 164
# xlwt, which signs its files so, cannot calculate: it gives every formula an empty text as its result.
_SIGNED_BY_XLWT = b"\x5c\x00\x70\x00None"


def read(file: IO[bytes]) -> Iterator[Sheet]:
    if len(content := file.read(MAX_BYTES + 1)) > MAX_BYTES:
        raise BadFile(_("An xls workbook may have %(limit)s MB. Save it as xlsx.") % {"limit": MAX_BYTES >> 20})
    if "EncryptedPackage".encode("utf-16-le") in content:  # An xlsx with a password is wrapped in the old format.
        raise grid.locked()
    with grid.or_damaged():
        try:
            book = xlrd.open_workbook(
                file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
            )
        except xlrd.XLRDError as error:
            raise grid.locked() if "encrypted" in str(error) else grid.damaged() from error
        formats = _formats(book)
    no_text = Uncalculated("=") if _SIGNED_BY_XLWT in content[:8192] else ""
    for index in range(book.nsheets):
        with grid.or_damaged():
            page = book.sheet_by_index(index)
        sheet = Sheet(page.name, in_workbook=True, hidden=bool(page.visibility))
        sheet.hidden_rows = {row + 1 for row, facts in page.rowinfo_map.items() if facts.hidden}
        sheet.hidden_columns = {column for column, facts in page.colinfo_map.items() if facts.hidden}
        areas = (grid.Area(top + 1, left, bottom, right - 1) for top, bottom, left, right in page.merged_cells)
        sheet.lines = grid.with_merged(_lines(page, formats, no_text), areas)
        yield sheet
        book.unload_sheet(index)


def _formats(book: xlrd.Book) -> list[Format]:
    keys = [style.format_key for style in book.xf_list]
    codes = {key: found.format_str for key, found in book.format_map.items() if key >= _FIRST_OWN_FORMAT} | BUILT_IN
    formats = {key: Format(codes.get(key) or "", from_1904=bool(book.datemode)) for key in set(keys)}
    return [formats[key] for key in keys]


def _lines(page: xlrd.sheet.Sheet, formats: list[Format], no_text: str) -> Lines:
    def text(cell: xlrd.sheet.Cell) -> str:
        match cell.ctype:
            case xlrd.XL_CELL_TEXT:
                return formats[cell.xf_index].text(cell.value) or no_text
            case xlrd.XL_CELL_NUMBER | xlrd.XL_CELL_DATE:
                return formats[cell.xf_index].number(cell.value)
            case xlrd.XL_CELL_BOOLEAN:
                return "TRUE" if cell.value else "FALSE"
            case xlrd.XL_CELL_ERROR:
                return Unreadable(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return ""

    with grid.or_damaged():
        for index in range(page.nrows):
            if any(cells := [text(cell) for cell in page.row(index)]):
                yield index + 1, cells
