"""The fuel and market lines."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, cast

from bizden.money import SEN, ZERO, half_up, plain
from tariffs.rating.bill import Gap, Line
from tariffs.rating.book import FuelUnit, PriceBook
from tariffs.rating.cutting import days_of
from tariffs.rating.facts import Fuel, Governed, Market, Priced
from tariffs.rating.minimums import Block
from tariffs.rating.rules import Part, Rules
from tariffs.rating.supply import Supply, Usage

Facts = Mapping[str, Any]


def gaps(book: PriceBook, supply: Supply, month: date, rules: Rules) -> list[Gap]:
    found, terms = [], rules.terms or supply.terms
    if rules.needs_market(supply.area):
        price_month, window = rules.price_month(month), rules.window
        market = book.market_price(price_month, supply.area, terms, window)
        if market is None or market.source == "provisional":
            if window.is_calendar_month:
                found.append(Gap("market_price", price_month, supply.area, "provisional" if market else ""))
            else:
                found.append(Gap("market_price", price_month, supply.area, "window", window.days(price_month)))
    if rules.fuel:
        area = rules.fuel_area or supply.area
        fuel = book.fuel_price(month, area, terms)
        if fuel is None:
            found.append(Gap("fuel_price", month, area))
        elif fuel.includes_subsidy is None and book.subsidy.get(month):
            found.append(Gap("subsidy", month, area, "unstated"))
        elif fuel.includes_subsidy and month not in book.subsidy:
            found.append(Gap("subsidy", month, area, "absent"))
    return found


def lines(
    book: PriceBook, supply: Supply, usage: Usage, part: Part, tax_rate: Decimal, block: Block | None = None
) -> list[Line]:
    """Call only where there are no `gaps`."""
    rules, month, found = part.rules, usage.bill_month, []
    terms = rules.terms or supply.terms
    governed: Governed = {"revision": rules.code, "kwh": part.kwh, **days_of(usage, part.start, part.end)}
    if rules.combined_name:
        governed["group"] = rules.combined_name
    priced = _market_price(book, rules, month, supply.area, terms) if rules.needs_market(supply.area) else {}
    if rules.fuel:
        area = rules.fuel_area or supply.area
        unit = book.fuel_price(month, area, terms)
        assert unit
        said: Fuel = {**governed, "area": area, "month": month}
        if rules.bands:
            said.update(priced)
        found.append(_fuel(rules, unit, book.subsidy.get(month, ZERO), block, said))
    if supply.area in rules.thresholds:
        found.append(market_line(rules, supply.area, tax_rate, {**governed, **priced}))
    return found


def _market_price(book: PriceBook, rules: Rules, month: date, area: str, terms: int) -> Priced:
    price_month = rules.price_month(month)
    unit = book.market_price(price_month, area, terms, rules.window)
    assert unit
    said: Priced = {"market": unit.price, "price_month": price_month, "market_area": area, "source": unit.source}
    if not rules.window.is_calendar_month:
        said["window_from"], said["window_to"] = rules.window.days(price_month)
    return said


def _fuel(rules: Rules, unit: FuelUnit, subsidy: Decimal, block: Block | None, said: Fuel) -> Line:
    """Prices are those before the subsidy, which has a line of its own."""
    taken_off = subsidy if unit.includes_subsidy else ZERO
    price = said["price"] = unit.price + taken_off
    if unit.includes_subsidy:
        said["published"], said["subsidy"] = unit.price, subsidy
    if unit.own:
        said["own_price"] = True
    rule, j = ("fuel_j", _j(rules, said)) if rules.bands else ("fuel", 1)
    if block is None:
        return Line("fuel", rule, half_up(price * j * said["kwh"], SEN), said)
    kwh, days, divisor, rest = block
    block_price = price * kwh if unit.block_price is None else unit.block_price + taken_off * kwh
    said["block"], said["block_price"], said["kwh"] = kwh, block_price, rest
    if days != divisor:
        said["days"], said["month_days"] = days, divisor
    amount = j * (block_price * days + price * rest * divisor) / divisor
    return Line("fuel", f"{rule}_block", half_up(amount, SEN), said)


def _j(rules: Rules, said: Fuel) -> Decimal:
    index = max(sum(band.start <= said["market"] for band in rules.bands) - 1, 0)
    band = rules.bands[index]
    said["j"], said["band_from"] = band.negative if said["price"] < 0 else band.positive, band.start
    if index + 1 < len(rules.bands):
        said["band_to"] = rules.bands[index + 1].start
    return said["j"]


def market_line(rules: Rules, area: str, tax_rate: Decimal, facts: Facts) -> Line:
    """`facts` has at least `market`, the price, and `kwh`."""
    limits = rules.thresholds[area]
    said = cast(Market, {**facts, "name": rules.market_name, "lower": limits.lower, "upper": limits.upper})
    price = _adjusted(rules, said)
    if limits.lower <= price <= limits.upper:
        return Line("market", "market_within", ZERO, said)
    above, loss = price > limits.upper, rules.loss.get(area, ZERO)
    if rules.share != 100:
        said["share"] = plain(rules.share)
    if rules.add_tax:
        said["tax_rate"] = plain(tax_rate)
    if loss:
        said["loss"] = plain(loss)
    # The unit as a fraction, so that the one division that can be inexact comes last.
    passed = price - (limits.upper if above else limits.lower)
    top, bottom = passed * rules.share * (100 + tax_rate if rules.add_tax else 100), 100 * (100 - loss)
    if rules.round_unit:
        said["unit"] = half_up(top / bottom, SEN)
    amount = said["unit"] * said["kwh"] if rules.round_unit else top * said["kwh"] / bottom
    return Line("market", "market_above" if above else "market_below", half_up(amount, rules.market_unit), said)


def _adjusted(rules: Rules, said: Market) -> Decimal:
    price = said["market"]
    if rules.cap is not None and price > rules.cap:
        price = said["cap"] = rules.cap
    if rules.coefficient != 1:
        price *= rules.coefficient
        said["coefficient"], said["adjusted"] = plain(rules.coefficient), plain(price)
    return price
