from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bizden.db.bulk import as_stored
from bizden.money import half_up
from bizden.months import months_from
from tariffs.rating import (
    Band,
    FuelUnit,
    MarketUnit,
    PlanPrices,
    PriceBook,
    Rules,
    Supply,
    Tax,
    Thresholds,
    Usage,
    rate,
)
from tariffs.rating.wording import explain, printed_lines

MONTH, OPENING = date(2023, 8, 1), date(2016, 4, 1)
TIERED = PlanPrices("B", OPENING, "10A", D("286.00"), (D("19.88"), D("26.48"), D("30.57")), (120, 300))
MINIMUM = replace(TIERED, base_unit="contract", included_kwh=15)
SEASONAL = PlanPrices("P", OPENING, "kW", D("1100.84"), (D("12.95"),), summer_price=D("14.43"))
PLAIN = Rules("plain", OPENING)
MARKET = Rules("market", OPENING, lag=2, thresholds={"tokyo": Thresholds(D("8.00"), D("19.49"))}, market_name="調整費")
BANDS = (
    Band(D("0.00"), D("1.50"), D("0.50")),
    Band(D("5.00"), D("1.00"), D("1.00")),
    Band(D("7.50"), D("0.50"), D("1.50")),
)
SUPPLY = Supply("tokyo", 1, D(30), 1, 5, date(2020, 1, 5))


def bill(
    kwh=300,
    *,
    plan=TIERED,
    rules=(MARKET,),
    market="10",
    fuel="2.00",
    start=date(2023, 7, 5),
    days=31,
    supply=SUPPLY,
    fuel_prices=None,
    **book,
):
    prices = {
        "plans": {1: [plan]},
        "revisions": {1: rules},
        "market": {(month, "tokyo", None): MarketUnit(D(market)) for month in months_from(date(2023, 1, 1), MONTH)},
        "fuel": fuel_prices or {(MONTH, "tokyo"): FuelUnit(D(fuel), False)},
        "levy": {MONTH: D("1.40")},
        "taxes": [Tax(OPENING, D(10))],
    }
    return rate(PriceBook(**prices | book), supply, Usage(start, start + timedelta(days), MONTH, D(kwh)))


def money(least, most):
    return st.decimals(least, most, places=2)


@st.composite
def situations(draw):
    start, days = draw(st.dates(date(2023, 5, 20), date(2023, 10, 5))), draw(st.integers(1, 70))
    changes = sorted(draw(st.sets(st.integers(1, 70), max_size=3)))
    switches = {
        "bands": st.sampled_from([(), BANDS]),
        "add_tax": st.booleans(),
        "share": money(1, 100),
        "combined_name": st.sampled_from(["", "合算"]),
    }
    later = [
        replace(
            MARKET,
            code=str(n),
            effective=start + timedelta(n),
            by_bill_month=False,
            **draw(st.fixed_dictionaries(switches)),
        )
        for n in changes
    ]
    ends = draw(st.sampled_from([None, start + timedelta(days)]))
    return {
        "kwh": draw(st.decimals(0, 5000, places=1)),
        "plan": draw(st.sampled_from([TIERED, MINIMUM, SEASONAL])),
        "rules": [draw(st.sampled_from([PLAIN, MARKET])), *later],
        "fuel": draw(money(-40, 15)),
        "start": start,
        "days": days,
        "subsidy": draw(st.sampled_from([{}, {MONTH: D("3.50")}])),
        "supply": replace(
            SUPPLY,
            size=draw(money("0.5", 60)),
            discount=draw(st.integers(0, 3000)),
            end_date=ends,
            term_end=date(2030, 1, 1),
            termination_fee=5000,
        ),
    }


@given(situations(), money(0, 250), st.sampled_from(["ja", "en"]))
def test_the_printed_lines_add_up_to_the_printed_total(situation, market, language):
    rated = bill(market=market, **situation)
    lines = list(printed_lines(as_stored(rated.lines), language))
    assert sum(line["amount"] for line in lines if not line["part"]) == rated.total == int(rated.total)
    assert all(line["label"] and line["formula"] for line in lines if line["line"])


@given(situations())
def test_split_kwh_add_up_to_the_read(situation):
    rated = bill(**situation)
    parts = [line.facts["kwh"] for line in rated.lines if line.kind == "fuel"]
    assert sum(parts) == half_up(situation["kwh"]) and min(parts) >= 0
    charged = sum(line.facts["kwh"] for line in rated.lines if line.kind == "energy")
    assert charged == max(rated.kwh - rated.lines[0].facts.get("included", 0), 0)


@given(situations(), money(0, 100), money(0, 100))
def test_a_higher_market_price_never_lowers_the_market_line(situation, price, rise):
    assert bill(market=price + rise, **situation).amounts["market"] >= bill(market=price, **situation).amounts["market"]


@pytest.mark.parametrize(("price", "line"), [("19.49", 0), ("8.00", 0), ("19.56", 11), ("7.93", -11)])
def test_a_threshold_adds_nothing_and_a_tie_rounds_away_from_zero(price, line):
    assert bill(150, market=price).amounts["market"] == line


def test_share_tax_and_rounding_are_switches_of_the_revision():
    rules = replace(MARKET, share=D(50), add_tax=True, market_unit=D("0.01"))
    assert bill(101, market="20.50", rules=[rules]).amounts["market"] == D("56.11")


def test_proration_scales_each_blocks_width():
    lines = bill(200, plan=MINIMUM, start=date(2023, 6, 20), days=15).lines
    assert (lines[0].amount, lines[0].facts["included"]) == (D("143.00"), 8)
    assert [line.facts["kwh"] for line in lines if line.kind == "energy"] == [53, 90, 49]


def test_the_fuel_line_uses_the_price_before_the_subsidy():
    rated = bill(100, rules=[replace(PLAIN, bands=BANDS)], subsidy={MONTH: D("7.00")}, fuel="0")
    assert rated.amounts["subsidy"] == -700
    book = PriceBook(
        {1: [TIERED]},
        {1: [replace(PLAIN, bands=BANDS)]},
        {(MONTH, "tokyo", None): MarketUnit(D("7.50"))},
        {(MONTH, "tokyo"): FuelUnit(D("-1.87"), True)},
        {MONTH: D(1)},
        {MONTH: D("7.00")},
        [Tax(OPENING, D(10))],
    )
    assert rate(book, SUPPLY, Usage(date(2023, 7, 5), date(2023, 8, 5), MONTH, D(100))).amounts["fuel"] == D("769.50")


def test_the_fee_is_outside_the_tax_unless_the_tax_rate_says_otherwise():
    leaver = replace(SUPPLY, end_date=date(2023, 8, 5), term_end=date(2024, 1, 5), termination_fee=11000)
    assert bill(supply=leaver).amounts["tax"] == bill().amounts["tax"]
    assert bill(supply=leaver, taxes=[Tax(OPENING, D(10), on_fee=True)]).amounts["tax"] == bill().amounts["tax"] + 1000


def test_everything_that_is_missing_is_named():
    held = bill(plans={}, levy={}, taxes=[], rules=[replace(MARKET, lag=12, fuel_area="kansai")])
    assert [gap.reason for gap in held.gaps] == ["plan", "levy", "tax", "market_price", "fuel_price"]
    assert [gap.reason for gap in bill(rules=[]).gaps] == ["terms"]


def test_a_line_explains_itself_with_its_numbers():
    [line] = (line for line in as_stored(bill(market="21.49").lines) if line["kind"] == "market")
    assert explain(line).note == "2023年6月の東京エリアの市場価格21.49円が、追加請求基準単価19.49円を上回りました。"
    assert explain(line, layout=1) == (
        "調整費",
        "(21.49円 − 19.49円) × 300kWh",
        "2023年6月の東京エリアの市場価格21.49円が、上限基準19.49円を上回りました。［約款 market］",
    )
    assert (
        explain(line, "en", layout=1).note
        == "Tokyo's market price for 2023-06, ¥21.49, is above the upper threshold of ¥19.49. [market]"
    )
