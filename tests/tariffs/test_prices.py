import os
from datetime import date
from pathlib import Path

import pytest

from tariffs.book import as_if_prices_hold, load_book
from tariffs.models import Revision, TaxRate
from tariffs.rating.areas import AREA_NAMES
from tests import samples
from tests.helpers import column, export, load, refused, run

JEPX = Path(os.environ.get("BIZDEN_TEST_JEPX", Path(__file__).parents[2] / "data" / "jepx"))


def spot(days, price="30.00", *, blank_hokkaido=False, month="2023/06"):
    header = ",".join(
        [
            "受渡日",
            "時刻コード",
            "システムプライス(円/kWh)",
            *(f"エリアプライス{name}(円/kWh)" for name in AREA_NAMES.values()),
        ]
    )
    rows = (
        f"{month}/{day:02},{slot},1,{'' if blank_hokkaido else price},{','.join([price] * 8)}"
        for day in days
        for slot in range(1, 49)
    )
    return "\n".join([header, *rows]).encode("cp932")


def means():
    return {row["area"]: (row["price"], row["complete"]) for row in export("market-means")}


def test_a_mean_is_provisional_until_every_slot_has_a_price(db):
    load("spot", spot(range(1, 16), "10.00"))
    assert means()["tokyo"] == ("10.00", "no")
    load("spot", spot(range(16, 31), "10.01", blank_hokkaido=True))
    assert (means()["tokyo"], means()["hokkaido"]) == (("10.01", "yes"), ("10.00", "no"))


def test_a_bill_waits_for_a_complete_mean_and_entered_prices_take_precedence(db):
    run("load_presets")
    for kind in ("plans", "levy", "fuel"):
        load(kind, samples.PRICES[kind])
    load("contracts", samples.contracts([1]))
    load("reads", samples.reads([1]))
    load("spot", spot(range(1, 30)))
    assert "provisional" in run("bill", status=3).said
    load("spot", spot([30]))
    run("bill")
    assert column("invoices", "market") == ["1051.00"]
    load("market-prices", "month,area,price\n2023-06,tokyo,20.49\n")
    assert column("invoices", "market") == ["100.00"]
    load("market-prices", "month,area,price,terms\n2023-06,tokyo,22.49,procurement\n2023-06,tokyo,99,kagawa\n")
    assert column("invoices", "market") == ["300.00"]


@pytest.mark.skipif(
    not JEPX.is_dir(), reason="JEPX's files are not distributed; set BIZDEN_TEST_JEPX to a folder of them"
)
def test_jepxs_own_files_give_the_published_means(db):
    run("import_file", "spot", *sorted(JEPX.glob("*.csv")))
    found = {(row["month"], row["area"]): (row["price"], row["complete"]) for row in export("market-means")}
    assert found["2021-01", "tokyo"] == ("66.53", "yes")
    assert found["2018-09", "hokkaido"][1] == "no"


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("levy", "from_month,to_month,price\n2023-01,2023-06,1\n2023-06,2023-09,2\n", "overlap"),
        ("subsidy", "from_month,to_month,price\n2023-06,2023-01,1\n", "before the first month"),
        ("fuel", "month,area,price\n2023-06,okinawa,1\n", "Okinawa"),
        ("fuel", "month,area,単価(税抜)\n2023-06,tokyo,1\n", "税抜"),
        ("fuel", "month,area,price\n2023-06,tokyo,1.234\n", "decimal places"),
        ("plans", samples.PLANS.replace("120,300", "300,120"), "above the first limit"),
        ("plans", samples.PLANS.replace(",25.00,", ",,"), "price_2"),
    ],
)
def test_an_impossible_price_is_refused(db, kind, content, words):
    assert words in refused(kind, content)
    assert not export(kind)


def test_loading_the_presets_again_overwrites_nothing(db):
    run("load_presets")
    TaxRate.objects.update(from_month="2019-10-01")
    Revision.objects.filter(code="kagawa-2022-08").update(status="withdrawn")
    assert "added: 0" in run("load_presets").said
    assert (TaxRate.objects.count(), Revision.objects.get(code="kagawa-2022-08").status) == (1, "withdrawn")


def test_an_estimate_assumes_only_the_market_prices_that_are_not_known(prices):
    load("market-prices", "month,area,price\n2024-01,tokyo,16\n2024-02,tokyo,20\n")
    book = as_if_prices_hold(load_book(), date(2024, 3, 1))
    assert [book.market_price(date(2024, month, 1), "tokyo", None).price for month in (1, 2, 3)] == [16, 20, 20]
