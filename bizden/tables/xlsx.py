"""Opens an xlsx workbook within the limits on its size."""

import zipfile
from collections.abc import Iterator
from typing import IO

from bizden.tables.cells import MAX_UNPACKED_BYTES, Lines, Sheet
from bizden.tables.workbooks import grid, xlsx_sheet
from bizden.tables.workbooks.xlsx_book import Book

_MAX_SHARED_TEXT = 400 * 2**20
"""Shared strings are the one part that is held in memory."""


def read(file: IO[bytes]) -> Iterator[Sheet]:
    with grid.or_damaged():
        archive = zipfile.ZipFile(file)
        parts = archive.infolist()
        shared = sum(part.file_size for part in parts if "/worksheets/" not in part.filename)
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or shared > _MAX_SHARED_TEXT:
            raise grid.too_large()
        book = Book(archive)
    for title, hidden, path in book.sheets:
        sheet = Sheet(title, in_workbook=True, hidden=hidden)
        sheet.lines = xlsx_sheet.lines(book, path, sheet)
        yield sheet


def sheets(file: IO[bytes]) -> Iterator[tuple[str, Lines]]:
    """Titles and rows alone. A hidden sheet has none."""
    return ((sheet.title, iter(()) if sheet.hidden else sheet.lines) for sheet in read(file))
