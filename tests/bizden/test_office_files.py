"""Each of the files in files/, on the contracts of files/set-up/."""

import pytest

from tests.bizden.workbooks import FILES
from tests.helpers import export, run

USAGE = ("reads", {"kwh": "312", "read_date": "2023-05-05"})


@pytest.fixture
def office(db):
    def take(kind, name, *, after="", status=0):
        if first := after or (kind == "reads" and "contracts.csv"):
            run("import_file", "contracts", FILES / "set-up" / first)
        return run("import_file", kind, FILES / name, status=status).said.replace(name, "")

    run("load_presets")
    run("import_file", "plans", FILES / "set-up/plans.csv")
    return take


@pytest.mark.parametrize(
    ("name", "kind", "stored"),
    [
        *((name, *USAGE) for name in ("strict.xlsx", "two-row-header.xlsx", "dropdown.xlsx", "reads.zip", "reads.ods")),
        ("jp-date-1904.xlsx", "contracts", {"start_date": "2023-04-05"}),
        ("code-format-prefix.xlsx", "contracts", {"customer_code": "C00001"}),
        ("apostrophe.xlsx", "contracts", {"customer_name": "'+α見本商店"}),  # The export guards it again.
        ("postal-format.xlsx", "contracts", {"postal_code": "060-0001"}),
        ("plan-by-name.csv", "contracts", {"plan": "B"}),
        ("read-day-last.csv", "contracts", {"read_day": "31"}),
        ("end-9999.csv", "contracts", {"end_date": ""}),
    ],
)
def test_these_are_read_without_a_warning(office, name, kind, stored):
    assert "Warning" not in office(kind, name)
    [row] = export(kind)
    assert stored.items() <= row.items()


@pytest.mark.parametrize(
    ("name", "kind", "after", "warning"),
    [
        ("summary-sheet.xlsx", "reads", "", "is not imported, as it lacks"),
        ("hidden-row.xlsx", "reads", "", "Hidden or filtered rows are imported too: 1 in all (line 3)"),
        ("zeros-new-site.csv", "contracts", "contracts.csv", "new customer beside 00123 見本商店"),
        ("gaiji-cp932.csv", "contracts", "", "〓"),
        ("docomo-dot.csv", "contracts", "", "old form of address is kept"),
    ],
)
def test_these_are_read_and_something_is_said(office, name, kind, after, warning):
    assert warning in office(kind, name, after=after) and export(kind)


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [
        ("formula-zero.xlsx", "reads", "value “=400-88”, 0300111234567890120001 見本商店: This is a formula never"),
        ("formula-empty.xls", "reads", "formula never calculated"),
        ("title-wh.csv", "reads", "another unit or tax basis (wh)"),
        ("hidden-sheet.xlsx", "reads", "This sheet is hidden, so its table is not imported"),
        ("date-in-kwh.xlsx", "reads", "Excel holds this as a date"),
        ("size-header-amperes.csv", "contracts", "gives this size in A, but the plan's base charge goes by kVA"),
        ("ditto-name.csv", "contracts", "points to another cell"),
        ("error-cell.xlsx", "contracts", "This cell is an error"),
    ],
)
def test_these_are_refused_with_their_cause(office, name, kind, cause):
    errors = [line for line in office(kind, name, status=1).splitlines() if line.startswith("Error")]
    assert errors and all(cause in error for error in errors) and not export(kind)


def test_areas_across_the_top_give_a_price_each(office):
    office("fuel", "fuel-wide.csv")
    prices = {row["area"]: row["price"] for row in export("fuel")}
    assert prices == {"hokkaido": "-1.10", "tohoku": "-2.20", "tokyo": "-3.30", "chubu": "-4.40"}
