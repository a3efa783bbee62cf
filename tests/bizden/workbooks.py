"""Workbooks and zips for the tests to import."""

import io
import zipfile
from pathlib import Path
from typing import NamedTuple

import openpyxl

FILES = Path(__file__).parent / "files"


class Shown(NamedTuple):
    value: object
    format: str


def workbook(*sheets, merge=None, then=None):
    """`then` may change openpyxl's workbook before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(line, column, value.value if isinstance(value, Shown) else value)
                if isinstance(value, Shown):
                    cell.number_format = value.format
    if merge:
        book.active.merge_cells(merge)
    if then:
        then(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def rewritten(content, edits):
    """With the XML of some parts changed, as other programs write it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for name, edit in edits.items():
        before = parts[name].decode()
        parts[name] = edit(before)
        assert parts[name] != before
    return zipped(parts)
