import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from bizden.tables import kinds, writers
from bizden.tables.cells import LongCode, Table
from tests import samples
from tests.helpers import column, load, run
from tests.receivables import office

ROW = [LongCode(samples.point(1)), "=1+1", "+81", "-x", "@a", Decimal(-500), date(2023, 8, 5), None, "<&>"]


def test_in_xlsx_text_stays_text_and_a_refund_stays_a_number():
    book = openpyxl.load_workbook(io.BytesIO(b"".join(writers.xlsx_bytes(Table(list("abcdefghi"), [ROW])))))
    cells = book.active[2]
    assert [cell.value for cell in cells[:6]] == [*ROW[:5], -500]
    assert [cell.data_type for cell in cells[:7]] == ["s"] * 5 + ["n", "d"]
    assert cells[8].value == "<&>"


def test_in_csv_no_text_can_become_a_formula():
    text = b"".join(writers.csv_bytes(Table(["h"], [ROW]), for_excel=True, group_codes=True)).decode()
    assert text == "\ufeffh\r\n03-0000-0000-0000-0000-0011,'=1+1,'+81,'-x,'@a,-500,2023-08-05,,<&>\r\n"


def test_rows_beyond_excels_limit_go_on_further_sheets(monkeypatch):
    monkeypatch.setattr(writers, "SHEET_ROWS", 2)
    book = openpyxl.load_workbook(io.BytesIO(b"".join(writers.xlsx_bytes(Table(["n"], ([n] for n in range(5)))))))
    assert [[row[0] for row in sheet.values] for sheet in book] == [["n", 0, 1], ["n", 2, 3], ["n", 4]]


@pytest.mark.parametrize("write", [writers.csv_bytes, writers.xlsx_bytes])
def test_an_export_starts_before_its_rows_are_all_read(write):
    rows = iter([n] for n in range(5000))
    next(write(Table(["n"], rows)))
    assert len(list(rows)) > 3000


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_every_export_imports_again_unchanged(issued, tmp_path, suffix):
    load("contracts", samples.contracts([1]).replace("見本商店1", "=見本"))
    load("subsidy", "from_month,to_month,price\n2021-01,2021-02,7\n")
    load("market-prices", "month,area,price,terms\n2021-01,tokyo,7,kagawa\n")
    load(
        "reads",
        f"supply_point,read_date,previous_reading,current_reading,multiplier,digits\n{samples.point(1)},2023-09-05,9990.5,3,10,4\n",
    )
    load("contracts", samples.contracts([2]).replace("見本商店2", "''+見本"))
    load("changes", f"supply_point,from_date,size,options\n{samples.point(2)},2023-10-01,40,none\n")
    load("one-offs", f"customer_code,supply_point,bill_month,name,amount\nC3,{samples.point(3)},2023-09,返金,-330\n")
    load("collection", office.COLLECTION)
    load("mandates", office.mandates([1]))
    office.pay(1, "2023-09-01", 100)
    for kind in kinds.imports.keys() - {"spot", "deposits", "debit-results"}:
        run("export_file", kind, "--out", tmp_path / f"{kind}.{suffix}")
        said = run("import_file", kind, tmp_path / f"{kind}.{suffix}").said
        assert said.startswith("0 new, 0 changed") and " 0 unchanged" not in said, kind
        japanese = kinds.in_japanese(kind, kinds.exports[kind].chosen())
        assert load(kind, b"".join(writers.csv_bytes(japanese, group_codes=True))) == said
    assert "'=見本" in column("contracts", "customer_name")
