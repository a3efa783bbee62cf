"""What each cell of a workbook stands for, whichever program saved it."""

import io
import re
import tracemalloc
from datetime import date, datetime

import pytest

from bizden.tables import archives, reader
from bizden.tables.cells import BadFile, DateCell, Merged, MonthCell, Uncalculated, Unreadable
from bizden.tables.workbooks import grid
from bizden.tables.workbooks.formats import Format
from tests.bizden.workbooks import FILES, Shown, rewritten, workbook, zipped

SHEET, BOOK = "xl/worksheets/sheet1.xml", "xl/workbook.xml"


def rows(content):
    return [cells for sheet in reader.read(io.BytesIO(content), len) for _line, cells in sheet.lines]


@pytest.mark.parametrize(
    ("code", "value", "text"),
    [
        ('"C"00000', 1, "C00001"),
        (r"\C\-0000", 12, "C-0012"),
        ("00000", 1234567, "1234567"),
        ('"〒"000-0000', 600001, "〒060-0001"),
        (r"[<=999]000;[<=9999]000\-00;000\-0000", 600001, "060-0001"),
        ('0000"/"00"/"00', 20230805, "2023/08/05"),
        ('#,##0" MWh"', 1234.5, "1234.5 MWh"),
        ('General"kVA"', 6, "6kVA"),
        ("0.0", 312.46, "312.46"),
        ("#,##0_);[Red](#,##0)", -5, "(5)"),
        ("0.00;[Red]0.00", -1.87, "-1.87"),
        ('"▲"0.00', 1.87, "▲1.87"),
        ("[$¥-411]#,##0", -5, "-¥5"),
        ('_ * #,##0_ ;_ * -#,##0_ ;_ * "-"_ ;_ @_ ', 0, "0"),
        ('[=31]"末日";0"日"', 31, "末日"),
        ("0.00E+00", 312, "312"),
        ("0%", 0.05, "5.00%"),
        ("@", 12, "12"),
        ("0", 1234567890123456, "1.23457E+15"),
        ('[$-411]ggge"年"m"月"d"日"(aaa)', 45021, "2023-04-05"),
        ("yyyy/m/d", 45021.625, "2023-04-05"),
        ("yyyy/m/d h:mm:ss.000", 45021.625, "2023-04-05 15:00:00"),
        ("h:mm", 0.375, "09:00:00"),
    ],
)
def test_a_number_means_what_its_format_shows_but_keeps_its_digits(code, value, text):
    assert Format(code).number(value) == text


def test_a_format_for_text_adds_its_prefix_but_no_honorific():
    assert [Format(code).text("山田") for code in ('"C-"@', '@" 様"', '0"円"')] == ["C-山田", "山田", "山田"]


@pytest.mark.parametrize(("epoch", "serial"), [("0", 45021), ("1", 43559)])
def test_japanese_excels_built_in_dates_are_dates_in_either_epoch(epoch, serial):
    content = workbook([[Shown(serial, "0.00")]])
    for number in (*range(27, 37), *range(50, 59)):
        edits = {
            "xl/styles.xml": lambda xml, number=number: xml.replace('numFmtId="2"', f'numFmtId="{number}"'),
            BOOK: lambda xml: re.sub(r"<workbookPr\b", f'<workbookPr date1904="{epoch}"', xml),
        }
        [[cell]] = rows(rewritten(content, edits))
        assert isinstance(cell, DateCell) and cell == "2023-04-05"


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_one_workbook_reads_alike_in_three_formats(suffix):
    with (FILES / f"libreoffice.{suffix}").open("rb") as file:
        (table, lines), (copy, _lines) = ((sheet, dict(sheet.lines)) for sheet in reader.read(file, len))
    shown = ["C00001", "060-0001", "1234.56 kWh", "2023-04-05", "2023-08-05", "▲1.87", "312", "#N/A", "上  下", "x"]
    assert lines[2] == shown
    assert [type(lines[2][at]) for at in (3, 4, 7)] == [DateCell, MonthCell, Unreadable]
    assert isinstance(lines[3][8], Merged)
    assert (table.hidden_rows, table.hidden_columns, table.hidden, copy.hidden) == ({3}, {9}, False, True)


def with_prefix(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def with_result(result):
    return lambda xml: re.sub(r"</f><v ?/>|</f><v></v>", f"</f><v>{result}</v>", xml)


@pytest.mark.parametrize("edit", [with_prefix, with_result(0), lambda xml: with_prefix(with_result(0)(xml))])
def test_a_formula_that_was_never_calculated_is_not_a_value(edit):
    [[cell]] = rows(rewritten(workbook([["=400-88"]]), {SHEET: edit}))
    assert isinstance(cell, Uncalculated)


def test_a_zero_that_excel_calculated_is_a_zero():
    edits = {SHEET: with_result(0), BOOK: lambda xml: xml.replace('fullCalcOnLoad="1"', "")}
    assert rows(rewritten(workbook([["=88-88"]]), edits)) == [["0"]]


def test_the_readings_that_excel_stores_beside_a_name_are_no_part_of_it():
    runs = '<r><t>見本</t></r><r><t xml:space="preserve"> 太郎</t></r><rPh sb="0" eb="2"><t>ミホン</t></rPh>'
    content = rewritten(
        (FILES / "error-cell.xlsx").read_bytes(),
        {"xl/sharedStrings.xml": lambda xml: xml.replace("<t>見本商店</t>", runs)},
    )
    assert rows(content)[1][1] == "見本 太郎"


def test_iso_dates_and_cells_without_an_address_are_read():
    content = workbook(
        [[date(2023, 4, 5), datetime.fromisoformat("2023-04-05T09:00"), True]],
        then=lambda b: setattr(b, "iso_dates", True),
    )
    assert rows(rewritten(content, {SHEET: lambda xml: re.sub(r' r="\w+"', "", xml)})) == [
        ["2023-04-05", "2023-04-05 09:00:00", "TRUE"]
    ]


def test_empty_formatted_rows_and_a_stray_far_cell_cost_no_memory():
    empty = "".join(f'<row r="{n}" s="0"><c r="A{n}" s="0"/></row>' for n in range(2, 200_000))
    far = '<row r="1048576"><c r="SF1048576"><v>7</v></c></row></sheetData>'
    content = rewritten(workbook([["a"]]), {SHEET: lambda xml: xml.replace("</sheetData>", empty + far)})
    tracemalloc.start()
    try:
        assert rows(content) == [["a"], [""] * 499 + ["7"]]
        assert tracemalloc.get_traced_memory()[1] < 3 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "a PDF"),
        (b"<html><table>", "web page"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\xd0\xcf\x11\xe0junk", "damaged"),
        (zipped({"xl/workbook.bin": ""}), "xlsb"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "another program"),
        (zipped({"inner.zip": zipped({"a.csv": "a"})}), "zip inside a zip"),
        (zipped({"__MACOSX/._a.csv": ""}), "holds no files"),
        (zipped({"a.csv": "a"})[:-4] + b"\xff\0\0\0", "damaged or incomplete"),
        (workbook([["a"]])[:-30], "damaged or incomplete"),
        (rewritten(workbook([["a"]]), {SHEET: lambda xml: xml[:-60]}), "damaged"),
        (rewritten(workbook([["a"]]), {SHEET: lambda xml: f'<!DOCTYPE a [<!ENTITY b "c">]>{xml}'}), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_called_what_it_is(content, cause):
    with pytest.raises(BadFile, match=cause):
        rows(content)


def test_nothing_unpacks_past_the_limits(monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 20_000)
    with pytest.raises(BadFile, match="when unpacked"):
        rows(zipped({"a.csv": "a" * 15_000, "b.csv": "a" * 15_000}))
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 25_000)
    with pytest.raises(BadFile, match="too large when unpacked"):
        rows(zipped({"a.xlsx": workbook([["a"]]), "b.xlsx": workbook([["a"]])}))
    monkeypatch.setattr(grid, "LONGEST_ELEMENT", 100_000)
    with pytest.raises(BadFile, match="too large when unpacked"):
        rows(rewritten(workbook([["a"]]), {SHEET: lambda xml: xml.replace("</row>", "<c/>" * 100_000 + "</row>")}))
