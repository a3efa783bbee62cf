"""Units and rows of data that stand outside the columns that are read."""

import pytest

from bizden.tables import units
from bizden.tables.cells import Scaled
from bizden.tables.workbooks import ods
from bizden.tables.workbooks.formats import Format
from tests.bizden.workbooks import Shown, workbook, zipped
from tests.helpers import column, load, refused
from tests.samples import point

HEADER, ROW = ["供給地点特定番号", "検針日", "使用量"], [point(1), "2023/02/05", "312"]
OTHER = [point(2), "2023/02/05", "100"]


def text(*rows):
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("words", "stated"),
    [
        *(
            (words, {"税抜"})
            for words in (
                "消費税等相当額を含みません",
                "消費税等相当額別",
                "消費税（10％）は含まれておりません",
                "消費税を含んでいません",
                "別途消費税",
                "本体価格",
                "税前",
                "＋税",
            )
        ),
        ("消費税等相当額を含みます", {"税込"}),
        ("消費税等相当額込み", {"税込"}),
        ("税込（本体価格＋税）", {"税込"}),
        ("増税前の単価", set()),
        ("単位：0.1kWh", {"0.1kwh"}),
        ("単位：10kWh", {"10kwh"}),
        ("使用量は100kWh単位", {"100kwh"}),
        ("検針結果（×10kWh）", {"10kwh"}),
        ("単位：百kWh", {"百kwh"}),
        ("円/100kWh", {"100kwh"}),
        ("単位：100円", {"100円"}),
        ("1kWhあたり", {"kwh"}),
        ("合計 100kWh", set()),
        ("最低料金（10kWhまで）", set()),
        ("単価は0.01円単位", set()),
    ],
)
def test_the_words_for_a_unit_or_a_tax_basis_are_understood(words, stated):
    assert units.stated(words) == stated


def test_a_price_without_tax_is_not_stored_as_one_with_tax(db):
    content = "燃料費調整単価（消費税等相当額を含みません）\nmonth,area,price\n2024-01,tokyo,2.1\n"
    assert "(税抜)" in refused("fuel", content)
    load("fuel", content.replace("ません", "ます"))
    assert column("fuel", "price") == ["2.10"]


@pytest.mark.parametrize(
    "make",
    [
        lambda unit: text([*HEADER, f"単位：{unit}"], ROW),
        lambda unit: workbook([[*HEADER, None, f"（単位：{unit}）"], ROW]),
        lambda unit: workbook([[*HEADER, f"※使用量は{unit}です"], ROW]),
        lambda unit: text([*HEADER, "備考"], [*ROW, f"単位は{unit}"]),
        lambda unit: workbook([["検針結果"], [f"単位：{unit}"]], [HEADER, ROW]),
        lambda unit: zipped({"a.csv": text(HEADER, ROW), "readme.txt": f"単位：{unit}"}),
    ],
    ids=["last header", "beside the header", "sentence", "remark", "cover", "read-me"],
)
def test_a_unit_counts_outside_the_table(contracts, make):
    assert "another unit or tax basis (wh)" in refused("reads", make("Wh"))
    load("reads", make("kWh"))
    assert column("reads", "kwh") == ["312"]


def test_a_unit_that_may_be_of_something_else_stops_nothing(contracts):
    assert "Warning" not in load("reads", text([*HEADER, "MWh", "発電量(Wh)"], [*ROW, "0.312", ""]))
    assert "mentions another unit" in load("reads", text([*HEADER, "備考"], [*ROW, "旧計器はWh表示"]))
    assert "mentions another unit" in load("reads", workbook([HEADER, ROW], [["単位：MWh"], ["東京", 0.312]]))
    assert column("reads", "kwh") == ["312"]


@pytest.mark.parametrize(
    ("code", "shown"), [('0.0,"kWh"', "31.2"), ("#,##0,", "31.2"), ("#,##0,.0", "31.2"), ("0.0,,", "0.0312")]
)
def test_a_format_that_scales_is_seen(code, shown):
    cell = Format(code).number(31200)
    assert isinstance(cell, Scaled) and cell == f"31200 → {shown}"


def test_an_ods_cell_that_shows_thousands_is_told_from_one_that_rounds():
    assert [ods._number(31200.0, shown) for shown in ("31.2kWh", "31", "31,200")] == [*["31200 → 31.2"] * 2, "31200"]
    assert [ods._number(value, "0") for value in (0.4, -0.4)] == ["0.4", "-0.4"]


def test_a_scaled_figure_is_refused_and_a_grouped_one_is_read(contracts):
    assert "shows another figure" in refused("reads", workbook([HEADER, [*ROW[:2], Shown(3000, "#,##0,")]]))
    load("reads", workbook([HEADER, [*ROW[:2], Shown(3000, "#,##0")]]))
    assert column("reads", "kwh") == ["3000"]


def test_rows_of_data_outside_the_table_get_a_warning(contracts):
    assert "is above the header and so is not imported" in load("reads", text(OTHER, HEADER, ROW))
    assert "has no header and so is not imported" in load("reads", workbook([HEADER, ROW], [OTHER]))
    assert column("reads", "kwh") == ["312"]


def test_prices_outside_the_table_get_a_warning_and_a_dated_title_does_not(db):
    table = "month,東京,九州,平均\n2024-01,2.1,1,1.55\n"
    assert "Warning" not in load("fuel", "2024-01,燃料費調整単価\n" + table)
    assert "is above the header" in load("fuel", "2023-12,2,1,1.5\n" + table)
    assert "column 関酉: This column has prices" in load("fuel", table.replace("平均", "関酉"))
    assert sorted(column("fuel", "price")) == ["1.00", "2.10"]
