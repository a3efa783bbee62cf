import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from django.utils import timezone

from billing.receivables import books
from billing.receivables.journal import summary
from billing.receivables.models import LedgerName
from billing.receivables.transfers import decisions
from billing.receivables.transfers.decisions import Share
from tests import samples
from tests.helpers import export, load, run
from tests.receivables import office


def journal(month):
    return [
        (row["date"][5:], row["debit"], row["credit"], int(row["amount"]))
        for row in export("journal", "--month", month)
    ]


def written(tmp_path, name, month="2023-08"):
    run("export_file", "journal", "--month", month, "--format", name, "--out", tmp_path / "journal.csv")
    return (tmp_path / "journal.csv").read_bytes()


def test_sales_the_levy_and_the_termination_fee_have_accounts_of_their_own(collecting):
    load("contracts", office.contracts([1]).replace("fee\n", "fee,end_date\n").replace("11000\n", "11000,2023-08-05\n"))
    office.bill(8)
    invoices, rows = export("invoices"), export("journal", "--month", "2023-08")
    assert [(row["credit"], int(row["amount"]), row["tax_category"]) for row in rows] == [
        ("売上高", sum(office.totals().values()) - 840 - 11000, "課税売上10%"),
        ("再エネ賦課金", 840, "課税売上10%"),
        ("雑収入", 11000, "対象外"),
    ]
    assert sum(int(row["tax"]) for row in rows) == sum(int(row["tax"]) for row in invoices)


def test_a_correction_goes_into_its_own_month_and_changes_sides(owed):
    august = journal("2023-08")
    office.correct(2, 100, on="2023-09-15")
    assert journal("2023-08") == august
    assert journal("2023-09") == [
        ("09-15", "売上高", "売掛金", owed[2] - office.totals()[2] - 140),
        ("09-15", "再エネ賦課金", "売掛金", 140),
    ]


def test_each_kind_of_money_has_its_accounts(owed):
    office.pay(1, "2023-09-01", owed[1] + 50)
    office.pay(1, "2023-09-02", 50, "refund")
    office.pay(2, "2023-09-03", 440, "bank_fee")
    office.pay(3, "2023-09-04", owed[3], "write_off")
    office.pay(3, "2023-09-05", 70)
    office.pay(2, "2023-09-06", 999, "opening")
    office.transfer(("2023-09-07", 5, "ヨソ"), ("2023-09-07", 8, "C2"))
    assert set(journal("2023-09")) == {
        ("09-01", "普通預金", "売掛金", owed[1] + 50),
        ("09-02", "売掛金", "普通預金", 50),
        ("09-03", "売上値引", "売掛金", 440),
        ("09-04", "貸倒損失", "売掛金", owed[3]),
        ("09-05", "普通預金", "売掛金", 70),
        ("09-05", "売掛金", "償却債権取立益", 70),
        ("09-07", "普通預金", "売掛金", 8),
        ("09-07", "普通預金", "仮受金", 5),
    }
    september = summary.of_month(books.required(), date(2023, 9, 1))
    assert september.opening == sum(office.balances("2023-08-31").values())
    assert september.closing == sum(office.balances("2023-09-30").values())


def test_nothing_done_with_a_deposit_changes_a_closed_month(owed):
    late, other, undone = (office.waiting("2023-09-01", amount, "ヨソ") for amount in (100, 20, 3))
    decisions.match(undone, [Share(office.customer(1).pk, Decimal(3))], user_id=None)
    office.settings(closed_through="2023-09-30")
    september, today = journal("2023-09"), timezone.localdate()
    decisions.match(late, [Share(office.customer(1).pk, Decimal(100))], user_id=None)
    decisions.ignore(other, user_id=None)
    decisions.undo(undone, reason="slip", user_id=None)
    assert journal("2023-09") == september
    assert [row[1:] for row in journal(f"{today:%Y-%m}")] == [("仮受金", "売掛金", 97), ("仮受金", "普通預金", 20)]


def test_yayoi_gets_cp932_without_a_header_or_a_negative_amount(owed, tmp_path):
    office.correct(2, 100, on="2023-09-15")
    last = written(tmp_path, "yayoi", "2023-09").decode("cp932").split("\r\n")[1:]
    expected = (
        "2000,2,,2023/09/15,再エネ賦課金,,,課税売上込10%,140,12,"
        "売掛金,,,対象外,140,0,再エネ賦課金（減額・取消）,,,0,,,0,0,no"
    )
    assert last == [expected, ""]


@pytest.mark.parametrize(
    ("name", "width", "cells"),
    [
        (
            "freee",
            33,
            {
                "[表題行]": "[明細行]",
                "日付": "2023/08/08",
                "貸方金額": "840",
                "貸方税区分": "課税売上10%",
                "貸方税額": "76",
            },
        ),
        (
            "mf",
            27,
            {
                "取引No": "2",
                "取引日": "2023/08/08",
                "貸方金額(円)": "840",
                "貸方税区分": "課税売上 10%",
                "貸方税額": "76",
            },
        ),
    ],
)
def test_the_other_ledgers_get_their_columns_with_staffs_own_names(owed, tmp_path, name, width, cells):
    LedgerName.objects.create(role="levy", name="売上高", sub_account="賦課金")
    levy = list(csv.DictReader(io.StringIO(written(tmp_path, name).decode("utf-8-sig"))))[1]
    assert len(levy) == width and None not in levy.values()
    assert (
        levy.items() >= (cells | {"借方税区分": "対象外", "貸方勘定科目": "売上高", "貸方補助科目": "賦課金"}).items()
    )


def test_the_summary_goes_by_day_of_issue_and_by_bill_month(collecting):
    load("subsidy", "from_month,to_month,price\n2023-08,2023-08,7\n")
    load("fuel", "month,area,price,includes_subsidy\n2023-08,tokyo,2,no\n")
    office.bill(8)
    office.bill(9)
    load("reads", samples.reads([2], kwh=150))
    run("recalculate", "--issue", "--on", "2023-09-20")
    rows = {(row["basis"], row["period"]): row for row in export("summary", "--month", "2023-09")}
    assert [rows["day_of_issue", day]["documents"] for day in ("2023-09-08", "2023-09-20")] == ["3", "1"]
    corrected = rows["issued_for_bill_month", "2023-08"]
    assert [Decimal(corrected[name]) for name in ("subsidy", "subsidy_kwh", "levy")] == [350, -50, -70]
    whole = export("summary", "--month", "2023-08")[-1]
    assert (int(whole["total"]), int(whole["subsidy_kwh"])) == (sum(office.totals().values()), 550)
    assert int(whole["before_tax"]) + int(whole["tax"]) == int(whole["total"])


def test_a_journal_needs_a_month_and_a_known_format(owed):
    assert "--month" in run("export_file", "journal", status=1).said
    assert "yayoi" in run("export_file", "journal", "--month", "2023-08", "--format", "other", status=1).said
