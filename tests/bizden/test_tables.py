"""Where a table stands in a file, in what units, and what is said of the rest."""

from datetime import date

import pytest

from bizden.tables import sorter, units
from tests.bizden.workbooks import Shown, workbook, zipped
from tests.helpers import column, export, load, refused
from tests.samples import point

HEADER = ["供給地点特定番号", "検針日", "使用量"]
READ = [point(1), "2023/8/5", 312]
READS = f"供給地点特定番号,検針日,使用量\n{point(1)},2023/8/5,312\n"
FUEL = "検針月,エリア,単価\n2023-08,東京,1\n"


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        ("８月検針（単位：Ｗｈ）", {"wh"}),
        ("Usage in MWh", {"mwh"}),
        ("単位：千kWh", {"千kwh"}),
        ("単位:1,000kWh", {"1,000kwh"}),
        ("1MWhあたり、税別", {"mwh", "税抜"}),
        ("(銭/kWh)", {"銭", "kwh"}),
        ("金額は千円単位です", {"千円"}),
        ("消費税等を含みません", {"税抜"}),
        ("消費税を含みます", {"税込"}),
        ("契約容量はkVA", {"kva"}),
        ("Wholesale: 合計12MWh、3円50銭、銭未満切捨て、1,000kWh以上は確認、銭湯", set()),
    ],
)
def test_units_are_found_in_words(text, stated):
    assert units.stated(text) == stated


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("reads", f"{READS}※使用量の単位はWhです\n"),
        ("reads", f"{READS},単位,MWh\n"),
        ("reads", f"供給地点特定番号,検針日,使用量,使用量単位\n{point(1)},2023/8/5,312,Wh\n"),
        ("reads", f"供給地点特定番号,検針日,使用量,\n{point(1)},2023/8/5,312,Wh\n"),
        ("reads", f"供給地点特定番号,検針,(Wh)\n,検針日,使用量\n{point(1)},2023/8/5,312\n"),
        ("reads", workbook([HEADER, [*READ[:2], Shown(312, '0"Wh"')]])),
        ("reads", workbook([HEADER, READ], then=lambda book: setattr(book.active, "title", "8月(MWh)"))),
        ("reads", workbook([HEADER, READ], then=lambda b: setattr(b.active.oddFooter.right, "text", "MWh"))),
        ("fuel", f"燃料費調整単価（税抜）\n{FUEL}"),
        ("fuel", f"{FUEL}価格はすべて税別です\n"),
        ("fuel", "検針月,エリア,単価,税区分\n2023-08,東京,1,税抜\n"),
        ("fuel", "検針月,エリア,税抜単価\n2023-08,東京,1\n"),
        ("fuel", "検針月,エリア,単価\n,,銭/kWh\n2023-08,東京,1\n"),
        ("fuel", "検針月,東京(税抜),中部\n2023-08,1,2\n"),
        ("market-prices", "税込\n年月,エリア,単価\n2023-08,東京,1\n"),
    ],
    ids=range(15),
)
def test_another_unit_or_tax_basis_counts_wherever_it_is_stated(contracts, kind, content):
    [error] = [line for line in refused(kind, content).splitlines() if line.startswith("Error")]
    assert "unit" in error


def test_our_own_units_and_those_of_ignored_columns_stop_nothing(contracts):
    said = load(
        "reads",
        f"単位：kWh,税抜\n供給地点特定番号,検針日,使用量,単位,発電量\n{point(1)},2023/8/5,312,kWh,9\n※発電量はMWh\n単位：kWh\n",
    )
    assert column("reads", "kwh") == ["312"] and "A remark" in said and "A row of units" in said
    load("fuel", "単位：円/kWh（税込）\n検針月,エリア,単価,単位\n2023-08,東京,1,円/kWh(税込)\n")


@pytest.mark.parametrize(
    "header",
    [
        "供給地点,前回,,今回,\n特定番号,検針日,指示数,検針日,指示数",
        "供給地点特定番号,検針日,指示数,検針日,指示数\n,前回,前回,今回,今回",
        "8月分,,,,\n供給地点特定番号,前回検針日,前回指示数,検針,\n,,(kWh),検針日,今回指示数",
        ",前回検針日,,,\n供給地点特定番号,,前回指示数,検針日,今回指示数",
    ],
)
def test_a_header_may_take_two_rows_and_come_again(contracts, header):
    again = "\n".join(header.splitlines()[-2:])
    load("reads", f"{header}\n{point(1)},2023/7/6,100,2023/8/5,412\n{again}\n")
    [row] = export("reads")
    assert (row["period_start"], row["read_date"], row["kwh"]) == ("2023-07-06", "2023-08-05", "312")


def test_a_first_row_of_wrong_values_is_not_taken_for_a_header(contracts):
    assert "line 2" in refused("reads", f"供給地点特定番号,検針日,使用量\n不明,未検針,なし\n{point(1)},2023/8/5,1\n")


def test_in_a_grid_of_areas_a_gap_is_no_price_and_an_error_names_its_area(db):
    grid = [
        ["", "燃料費調整単価"],
        ["検針月", "東京エリア", "関西", "沖縄"],
        [Shown(date(2023, 8, 5), "yyyy/m"), 1, None, 3],
    ]
    assert "ignored: 沖縄" in load("fuel", workbook(grid))
    assert [(row["month"], row["area"], row["price"]) for row in export("fuel")] == [("2023-08", "tokyo", "1.00")]
    assert "line 2, column 関西 [price], value “未定”" in refused("market-prices", "年月,東京,関西\n2023-08,1,未定\n")


@pytest.mark.parametrize("below", ["", "合計,,0\n", ",,\n※該当なし\n"])
def test_a_table_without_rows_never_succeeds_quietly(db, below):
    assert "Warning: reads.csv: There are no rows" in load("reads", f"{','.join(HEADER)}\n{below}")


def test_a_summary_is_passed_over_but_a_table_with_a_mistyped_header_is_not(contracts):
    summary = [["供給地点特定番号", "使用量"], [point(1), 312]]
    said = load("reads", workbook([HEADER, READ], summary, then=lambda b: setattr(b.worksheets[1], "title", "集計")))
    assert "Passed over: reads.csv [集計]" in said and "Warning: reads.csv [集計]" not in said
    mistyped = [["供給地点特定番号", "検診日", "使用量"], [point(2), "2023/8/5", 1]]
    assert "not understood: 検診日" in refused("reads", workbook([HEADER, READ], mistyped))


def test_hidden_and_dropped_columns_and_a_hidden_table_get_a_warning(contracts):
    def hide(book):
        book.active.column_dimensions["C"].hidden = True
        book.worksheets[1].sheet_state = "hidden"
        book.active.cell(2, 600, "far")

    table = [[*HEADER, "前回の検針日"], [*READ, "2023/7/5", "再検針"]]
    said = load("reads", workbook(table, [HEADER, [point(2), "2023/8/5", 1]], then=hide))
    warnings = "\n".join(line for line in said.splitlines() if line.startswith("Warning"))
    for words in ("Hidden columns are imported too: 使用量", "If it means “period_start”", "Column E has values"):
        assert words in warnings
    assert "beyond the first 500" in warnings and "This sheet is hidden" in warnings
    assert column("reads", "supply_point") == [point(1)]


def test_a_thousands_comma_cannot_hide_in_a_column_without_a_header(contracts):
    assert "more cells than the header" in refused("reads", f"{','.join(HEADER)},\n{point(1)},2023/8/5,1,234\n")


def test_a_zip_goes_in_whole_and_names_its_members(contracts):
    members = {"a/NAME.csv": READS.encode("cp932"), "b.xlsx": workbook([HEADER, [point(2), "2023/8/5", 1]])}
    members |= {"readme.txt": "お知らせ", "__MACOSX/._b.xlsx": "\0"}
    from_windows = zipped(members | {"a/NAME.csv": READS.replace("312", "x"), "c.csv": "メモ"})
    said = refused("reads", from_windows.replace(b"NAME", "検針".encode("cp932")))
    assert "reads.csv/a/検針.csv, line 2" in said and "reads.csv/c.csv: No header row" in said and not export("reads")
    assert "readme.txt: This file has no table" in load("reads", zipped(members))
    assert column("reads", "kwh") == ["312", "1"]


def test_errors_come_in_the_files_order_with_the_customers_name(contracts):
    first = [HEADER, [point(3), "2023/8/5", -1], [point(1), "2022/8/5", 1]]
    said = refused("reads", workbook(first, [HEADER[:2], READ[:2]], [HEADER, [point(2), "2023/8/5", "x"]]))
    errors = [line for line in said.splitlines() if line.startswith("Error")]
    expected = [f"{point(3)} 見本商店3", f"{point(1)} 見本商店1", "No header row", f"{point(2)} 見本商店2"]
    assert all(words in error for words, error in zip(expected, errors, strict=True))


def test_rows_that_wait_on_disk_come_back_sorted_and_as_they_were(monkeypatch):
    monkeypatch.setattr(sorter, "RUN_BYTES", 100_000)
    entries, waiting = [(str(line * 7 % 50), 0, line, ["x"]) for line in range(2000)], sorter.Sorter()
    for entry in entries:
        waiting.add(entry, 1)
    assert list(waiting.sorted()) == sorted(entries)
    waiting.close()
