"""The engine on contracts that change, minimum charges, market lines and charges."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal as D

from hypothesis import given
from hypothesis import strategies as st

from bizden.db.bulk import as_stored
from bizden.money import half_up
from bizden.months import add_months
from tariffs.rating import Change, Charge, FuelUnit, Window
from tariffs.rating.market import DaySum
from tariffs.rating.wording import printed_lines
from tests.tariffs.test_rating import MARKET, MINIMUM, MONTH, SUPPLY, TIERED, bill, money, situations

BLOCK = replace(MINIMUM, minimum_block=True)
BLOCK_FUEL = {(MONTH, "tokyo"): FuelUnit(D("2.00"), False, D("30.05"))}
charges = st.builds(
    Charge,
    name=st.just("料金"),
    per=st.sampled_from(["kW", "kWh", "bill", "percent"]),
    prices=st.fixed_dictionaries({"tokyo": money(-50, 200)}),
    limit=st.none() | money(0, 600),
    option=st.sampled_from(["", "paper"]),
)
mechanisms = st.fixed_dictionaries(
    {
        "cap": st.none() | money(20, 40),
        "coefficient": money("0.5", 2),
        "loss": st.just({}) | st.fixed_dictionaries({"tokyo": money(0, 15)}),
        "round_unit": st.booleans(),
        "fuel": st.booleans(),
        "charges": st.lists(charges, max_size=3).map(tuple),
    }
)


@st.composite
def rich_situations(draw):
    situation = draw(situations())
    plan = replace(
        situation["plan"], minimum_monthly=draw(st.none() | money(0, 3000)), prorate_moves=draw(st.booleans())
    )
    changes = [
        Change(situation["start"] + timedelta(day), size=draw(money("0.5", 60)), options=frozenset({"paper"}))
        for day in sorted(draw(st.sets(st.integers(-3, 70), max_size=3)))
    ]
    return situation | {
        "plan": replace(plan, minimum_block=bool(plan.included_kwh) and draw(st.booleans())),
        "rules": [replace(rules, **draw(mechanisms)) for rules in situation["rules"]],
        "supply": replace(situation["supply"], changes=tuple(changes)),
    }


@given(rich_situations(), money(0, 250), st.sampled_from(["ja", "en"]))
def test_every_mechanism_is_explained_and_the_lines_add_up(situation, market, language):
    rated = bill(market=market, **situation)
    lines = list(printed_lines(as_stored(rated.lines), language))
    assert sum(line["amount"] for line in lines if not line["part"]) == rated.total == int(rated.total)
    assert all(line["label"] and line["formula"] for line in lines if line["line"])


@given(rich_situations(), st.integers(-5, 75))
def test_a_change_to_the_same_values_changes_no_amount(situation, day):
    supply = replace(situation["supply"], changes=())
    same = Change(situation["start"] + timedelta(day), plan=1, size=supply.size, terms=1, discount=supply.discount)
    changed = bill(**situation | {"supply": replace(supply, changes=(same,))})
    assert changed.amounts == bill(**situation | {"supply": supply}).amounts


@given(rich_situations())
def test_changes_of_size_lose_no_kwh(situation):
    rated = bill(**situation | {"plan": TIERED})
    assert sum(line.facts["kwh"] for line in rated.lines if line.kind == "energy") == half_up(situation["kwh"])


@given(rich_situations(), money(0, 100), money(0, 100))
def test_the_market_line_never_falls_as_the_price_rises_and_stops_at_the_cap(situation, price, rise):
    situation["rules"] = [replace(rules, cap=D(40), bands=()) for rules in situation["rules"]]
    low, high, capped = (bill(market=at, **situation).amounts["market"] for at in (price, price + rise, 40))
    assert low <= high <= capped


@given(money(0, 5000), st.integers(0, 200), money(-40, 15))
def test_a_monthly_minimum_is_reached_and_never_passed_by_its_top_up(minimum, kwh, fuel):
    plain, floored = (bill(kwh, plan=replace(TIERED, minimum_monthly=least), fuel=fuel) for least in (None, minimum))
    reached = sum(plain.amounts[kind] for kind in ("base", "energy", "fuel", "market", "subsidy"))
    assert reached + floored.amounts["other"] == max(reached, minimum)


@given(st.integers(0, 15))
def test_any_usage_within_a_minimum_block_costs_the_same(kwh):
    amounts = bill(kwh, plan=BLOCK, fuel_prices=BLOCK_FUEL).amounts
    assert (amounts["base"], amounts["energy"], amounts["fuel"], amounts["levy"]) == (286, 0, D("30.05"), 21)


@given(charges.filter(lambda charge: charge.limit is not None), st.integers(0, 5000))
def test_a_charge_keeps_to_its_limit_and_its_option(charge, kwh):
    rules = [replace(MARKET, charges=(charge,))]
    with_option = bill(kwh, rules=rules, supply=replace(SUPPLY, options=frozenset({"paper"}))).amounts["other"]
    assert abs(with_option) <= charge.limit
    assert bill(kwh, rules=rules).amounts["other"] == (0 if charge.option else with_option)


@given(st.integers(1, 12), st.integers(1, 28), st.dates(date(2020, 1, 1), date(2030, 1, 1)))
def test_a_slot_feeds_exactly_the_windows_that_hold_its_day(months, first_day, day):
    window, month = Window(months, first_day), day.replace(day=1)

    def daily(asked, _area):
        return [DaySum(day, D(480), 48)] if asked == month else []

    near = (add_months(month, ahead) for ahead in range(-14, 15))
    fed = [price_month for price_month in near if window.mean(price_month, "tokyo", daily)]
    assert len(fed) == months and set(fed) <= set(window.price_months_fed_by(month))
