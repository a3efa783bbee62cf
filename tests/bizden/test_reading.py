import io
import zipfile
from datetime import date

import pytest

from bizden.tables import reader, xlsx
from tests.bizden.workbooks import workbook
from tests.helpers import column, export, load, refused, run
from tests.samples import point

HEADER = "お客さま番号,お客さま名,供給地点特定番号,プラン,契約容量,約款,基準検針日,供給開始日"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(("separator", "ending"), [(",", "\r\n"), ("\t", "\n"), (";", "\r")])
def test_encoding_separator_and_line_ending_make_no_difference(prices, encoding, separator, ending):
    text = f"{HEADER}\nC1,㈱髙﨑①　ｶﾅ,{point(1)},B,30A,procurement,5日,R5.1.5\n"
    load("contracts", text.replace(",", separator).replace("\n", ending).encode(encoding))
    [row] = export("contracts")
    assert (row["customer_name"], row["size"], row["start_date"]) == ("㈱髙﨑①　ｶﾅ", "30.00", "2023-01-05")


def test_windows_euc_keeps_its_extra_characters(prices):
    start = f"{HEADER}\nC1,".encode("euc_jp")
    load("contracts", start + b"\xad\xea\xfc\xe2" + f"橋,{point(1)},B,30,procurement,5,2023-01-05\n".encode("euc_jp"))
    assert column("contracts", "customer_name") == ["㈱髙橋"]


def test_a_file_that_fits_two_encodings_is_refused(db):
    assert "both as Shift_JIS and as EUC-JP" in refused("fuel", "month,area,price\n2023-08,関西,1\n".encode("euc_jp"))


def test_a_workbook_gives_its_dates_and_every_sheet_of_data(contracts):
    header = ["供給地点\n特定番号", "検針日（前回）", "検針日", "使用量［kWh］", "検針月"]
    first = [
        ["8月分"],
        [],
        header,
        [point(1), date(2023, 7, 5), date(2023, 8, 5), 0.1 + 0.2, date(2023, 8, 1)],
        ["合計", None, None, 0.3],
    ]
    said = load("reads", workbook(first, [["メモ"]], [header, [point(2), "2023/7/5", 20230805, "1,234"]]))
    assert [(row["period_start"], row["read_date"], row["kwh"]) for row in export("reads")] == [
        ("2023-07-05", "2023-08-05", "0.3"),
        ("2023-07-05", "2023-08-05", "1234"),
    ]
    assert "A totals row" in said and "A row above the header" in said and "no table of this kind" in said


@pytest.mark.parametrize(
    ("row", "merge", "words"),
    [
        ([float(point(2)), "2023-08-05", 1, None], None, "22 digits"),
        ([point(2), "2023-08-05", 1, "=A1"], None, "formula never calculated"),
        ([point(2), "2023-08-05", "#N/A", None], None, "This cell is an error"),
        ([point(2), "2023-08-05", 1, None], "D2:D3", "merged"),
    ],
)
def test_a_cell_that_excel_has_spoiled_is_refused(contracts, row, merge, words):
    rows = [["supply_point", "read_date", "kwh", "bill_month"], [point(1), "2023-08-05", 1, "2023-08"], row]
    said = refused("reads", workbook(rows, merge=merge))
    assert words in said and "line 3" in said
    assert not export("reads")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("supply_point,read_date,使用量(MWh)\n{},2023-08-05,1", "mwh"),
        ("supply_point,read_date,使用量MWh\n{},2023-08-05,1", "mwh"),
        ("単位：MWh\nsupply_point,read_date,kwh\n{},2023-08-05,1", "another unit"),
        ("supply_point,read_date,kwh\n{},2023-08-05,1,234", "more cells than the header"),
        ("supply_point,read_date,kwh,使用量\n{},2023-08-05,1,2", "means the same"),
        ('supply_point,read_date,kwh\n{},2023-08-05,"1\n', "quotation mark"),
        ("supply_point;read_date;kwh\n{};2023-08-05;1.234", "decimals or thousands"),
        ("supply_point,read_date,kwh\n{},2023-08-05,1.23E+03", "exponent"),
        ("supply_point,read_date,kwh\n,,MWh\n{},2023-08-05,1", "MWh"),
        ("supply_point,read_date,kwh,単位\n{},2023-08-05,1,MWh", "This unit cannot be imported"),
        ("supply_point,read_date,kwh\n{},2023-08-05,－", "not zero"),
        ("supply_point,kwh\n{},1", "read_date"),
        ("", "No header row"),
        ("supply_point,read_date,kwh\n{},2023-08-05," + "1" * 3000, "longer than 2000"),
    ],
)
def test_a_file_that_could_be_misread_is_refused_with_the_cause(contracts, content, words):
    assert words in refused("reads", content.format(point(1)))


@pytest.mark.parametrize("content", [b"PK\x03\x04junk", b"\xd0\xcf\x11\xe0junk", bytes(range(256)) * 9])
def test_what_is_not_a_table_is_refused(db, content):
    assert "Nothing was imported" in refused("reads", content)


def test_errors_name_the_files_own_line_and_all_come_in_one_pass(contracts, tmp_path):
    content = (
        f'題\n\n供給地点特定番号,検針日,使用量,メモ\n{point(1)},2023-08-05,abc,"two\nlines"\n{point(2)},2023-13-05,1,\n'
    )
    said = load("reads", content, "--problems", tmp_path / "problems.csv", status=1)
    assert f"line 4, column 使用量 [kwh], value “abc”, {point(1)}" in said
    assert "line 6, column 検針日 [read_date], value “2023-13-05”" in said
    assert (tmp_path / "problems.csv").read_text("utf-8-sig").count("Error,") == 2


def test_several_files_go_in_together_or_not_at_all(db, tmp_path):
    (tmp_path / "a.csv").write_text("month,area,price\n2023-08,tokyo,1\n2023-08,tokyo,1.00\n")
    (tmp_path / "b.csv").write_text("month,area,price\n2023-08,tokyo,2\n")
    assert (
        "a.csv, line 2 has the same key"
        in run("import_file", "fuel", tmp_path / "a.csv", tmp_path / "b.csv", status=1).said
    )
    assert "1 new" in run("import_file", "fuel", tmp_path / "a.csv", "--dry-run").said
    assert not export("fuel")


def test_an_absent_column_keeps_a_value_and_an_empty_cell_clears_it(db):
    load("fuel", "month,area,price,includes_subsidy\n2023-08,tokyo,1,yes\n")
    assert "1 changed" in load("fuel", "month,area,price\n2023-08,tokyo,2\n")
    assert column("fuel", "includes_subsidy") == ["yes"]
    load("fuel", "month,area,price,includes_subsidy\n2023-08,tokyo,2,\n")
    assert column("fuel", "includes_subsidy") == [""]


def test_a_row_of_units_is_passed_over_and_brackets_are_a_minus(db):
    assert "A row of units" in load("fuel", "検針月,エリア,単価\n,,(円/kWh)\n2023-08,東京,(1.87)\n")
    assert column("fuel", "price") == ["-1.87"]


def test_headers_with_remarks_a_dash_for_none_and_a_dated_total_are_understood(prices):
    header = (
        "お客様番号,お客さま名（漢字）,供給地点特定番号(22桁),プラン,契約容量(A/kVA),約款,基準検針日,供給開始日,割引額(円/月)"
        ""
    )
    load("contracts", f"{header}\nC1,見本,{point(1)},B,30,procurement,5,2023/1/5,－\n,,2023年1月 合計,,,,,,0\n")
    assert column("contracts", "discount") == [""]


def test_past_a_limit_comes_a_refusal(db, monkeypatch):
    two_rows = "month,area,price\n2023-08,tokyo,1\n2023-09,tokyo,1\n"
    monkeypatch.setattr(reader, "MAX_ROWS", 1)
    assert "more than 1 rows" in refused("fuel", two_rows)
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 10_000)
    monkeypatch.setattr(xlsx, "MAX_UNPACKED_BYTES", 9_999)
    assert "too large when unpacked" in refused("fuel", bomb.getvalue())
    monkeypatch.setattr(reader, "MAX_FILE_BYTES", 10)
    assert "larger than" in refused("fuel", two_rows)
