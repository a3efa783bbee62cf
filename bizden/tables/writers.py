"""Writes a table as CSV or xlsx, piece by piece, so that any size streams.

The xlsx libraries build the whole file before giving any of it, which a browser would wait minutes for.
"""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Any
from xml.sax.saxutils import escape

from bizden.db.bulk import batched
from bizden.tables.cells import LongCode, Table, Value

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header. Further rows go on further sheets."""
_FORMULA = re.compile(r"'*[=+\-@\t\r＝＋－＠]")
_MAY_START_A_FORMULA = frozenset("'=+-@\t\r＝＋－＠")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy/mm/dd"/></numFmts>'
    '<fonts count="1"><font><sz val="11"/><name val="Yu Gothic"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '</fills><borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="3">'
    '<xf/><xf numFmtId="49" applyNumberFormat="1"/><xf numFmtId="164" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def csv_bytes(table: Table, *, for_excel: bool = False, group_codes: bool = False) -> Iterator[bytes]:
    """`group_codes` puts hyphens into long codes, without which Excel would open them as numbers."""

    def cell(value: Value) -> Value:
        if isinstance(value, str):
            if value[:1] in _MAY_START_A_FORMULA and _FORMULA.match(value):
                return f"'{value}"
            return value.grouped() if group_codes and isinstance(value, LongCode) else value
        return f"{value:f}" if isinstance(value, Decimal) else value

    if for_excel:
        yield codecs.BOM_UTF8
    for rows in batched(chain([table.headers], table.rows), 1000):
        text = io.StringIO()
        csv.writer(text).writerows(map(cell, row) for row in rows)
        yield text.getvalue().encode()


class Pipe(io.RawIOBase):
    """Collects what a zip archive writes until it is taken."""

    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: Any) -> int:
        self.waiting += data
        return len(data)

    def take(self) -> bytes:
        data, self.waiting = bytes(self.waiting), bytearray()
        return data


def xlsx_bytes(table: Table) -> Iterator[bytes]:
    pipe, rows, sheets = Pipe(), iter(table.rows), 0
    # Columns default to text, so that a supply point typed into a template keeps its digits.
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{26 if re.search("supply|供給地点|name|名|addr|所", header) else 14}" '
        'style="1" customWidth="1"/>'
        for n, header in enumerate(table.headers, 1)
    )
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        while (first := list(islice(rows, 1))) or not sheets:
            sheets += 1
            with book.open(f"xl/worksheets/sheet{sheets}.xml", "w") as sheet:
                frozen = '<sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView>'
                sheet.write(
                    f"<worksheet {_MAIN}><sheetViews>{frozen}</sheetViews><cols>{widths}</cols><sheetData>".encode()
                )
                for batch in batched(chain([table.headers], first, islice(rows, SHEET_ROWS - 1)), 1000):
                    sheet.write("".join(map(_xml_row, batch)).encode())
                    yield pipe.take()
                sheet.write(b"</sheetData></worksheet>")
        for name, xml in _book_parts(range(1, sheets + 1)).items():
            book.writestr(name, xml)
    yield pipe.take()


def _xml_row(row: Sequence[Value]) -> str:
    return f"<row>{''.join(map(_xml_cell, row))}</row>"


def _xml_cell(value: Value) -> str:
    if value is None or value == "":
        return "<c/>"
    if isinstance(value, str):
        return f'<c t="inlineStr" s="1"><is><t xml:space="preserve">{escape(_NOT_XML.sub(" ", value))}</t></is></c>'
    if isinstance(value, date):
        return f'<c s="2"><v>{(value - date(1899, 12, 30)).days}</v></c>'
    return f"<c><v>{Decimal(value):f}</v></c>"


def _book_parts(sheets: range) -> dict[str, str]:
    def relations(*links: tuple[str, str]) -> str:
        items = (
            f'<Relationship Id="r{n}" Type="{_RELATION}/{kind}" Target="{to}"/>'
            for n, (kind, to) in enumerate(links, 1)
        )
        return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(items)}</Relationships>'

    parts = [("worksheet", f"worksheets/sheet{n}.xml") for n in sheets] + [("styles", "styles.xml")]
    family = "application/vnd.openxmlformats"
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{family}-officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, name in [*parts, ("sheet.main", "workbook.xml")]
    )
    listed = "".join(f'<sheet name="Sheet{n}" sheetId="{n}" r:id="r{n}"/>' for n in sheets)
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{family}-package.relationships+xml"/>{types}</Types>',
        "_rels/.rels": relations(("officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": relations(*parts),
        "xl/styles.xml": _STYLES,
    }
