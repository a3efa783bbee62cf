"""The fuel and market lines: the two that the terms govern."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from bizden.money import SEN, ZERO, half_up, plain
from tariffs.rating.bill import Gap, Line
from tariffs.rating.book import FuelUnit, PriceBook
from tariffs.rating.rules import Part, Rules
from tariffs.rating.supply import Supply, Usage

Facts = dict[str, Any]


def gaps(book: PriceBook, supply: Supply, month: date, rules: Rules) -> list[Gap]:
    found = []
    if rules.needs_market(supply.area):
        price_month = rules.price_month(month)
        market = book.market_price(price_month, supply.area, supply.terms)
        if market is None or market.source == "provisional":
            found.append(Gap("market_price", price_month, supply.area, "provisional" if market else ""))
    area = rules.fuel_area or supply.area
    fuel = book.fuel.get((month, area))
    if fuel is None:
        found.append(Gap("fuel_price", month, area))
    elif fuel.includes_subsidy is None and book.subsidy.get(month):
        found.append(Gap("subsidy", month, area, "unstated"))
    elif fuel.includes_subsidy and month not in book.subsidy:
        found.append(Gap("subsidy", month, area, "absent"))
    return found


def lines(book: PriceBook, supply: Supply, usage: Usage, part: Part, tax_rate: Decimal) -> list[Line]:
    """Call only where there are no `gaps`."""
    rules, month = part.rules, usage.bill_month
    facts: Facts = {"revision": rules.code, "kwh": part.kwh}
    if rules.combined_name:
        facts["group"] = rules.combined_name
    if (days := (part.end - part.start).days) != usage.days:
        facts |= {
            "first_day": part.start,
            "last_day": part.end - timedelta(1),
            "part_days": days,
            "period_days": usage.days,
        }
    market: Facts = {}
    if rules.needs_market(supply.area):
        price_month = rules.price_month(month)
        unit = book.market_price(price_month, supply.area, supply.terms)
        assert unit
        market = {"market": unit.price, "price_month": price_month, "market_area": supply.area, "source": unit.source}
    area = rules.fuel_area or supply.area
    fuel_facts = facts | {"area": area, "month": month} | (market if rules.bands else {})
    found = [_fuel(rules, book.fuel[month, area], book.subsidy.get(month, ZERO), fuel_facts)]
    if supply.area in rules.thresholds:
        found.append(market_line(rules, supply.area, tax_rate, facts | market))
    return found


def _fuel(rules: Rules, unit: FuelUnit, subsidy: Decimal, facts: Facts) -> Line:
    price = unit.price
    if unit.includes_subsidy:
        price += subsidy
        facts |= {"published": unit.price, "subsidy": subsidy}
    facts["price"] = price
    if not rules.bands:
        return Line("fuel", "fuel", half_up(price * facts["kwh"], SEN), facts)
    index = max(sum(band.start <= facts["market"] for band in rules.bands) - 1, 0)
    band = rules.bands[index]
    facts |= {"j": band.negative if price < 0 else band.positive, "band_from": band.start}
    if index + 1 < len(rules.bands):
        facts["band_to"] = rules.bands[index + 1].start
    return Line("fuel", "fuel_j", half_up(price * facts["j"] * facts["kwh"], SEN), facts)


def market_line(rules: Rules, area: str, tax_rate: Decimal, facts: Facts) -> Line:
    """`facts` has at least `market`, the price, and `kwh`."""
    limits, price = rules.thresholds[area], facts["market"]
    facts |= {"name": rules.market_name, "lower": limits.lower, "upper": limits.upper}
    if limits.lower <= price <= limits.upper:
        return Line("market", "market_within", ZERO, facts)
    above = price > limits.upper
    amount = (price - (limits.upper if above else limits.lower)) * facts["kwh"] * rules.share / 100
    if rules.share != 100:
        facts["share"] = plain(rules.share)
    if rules.add_tax:
        amount = amount * (100 + tax_rate) / 100
        facts["tax_rate"] = plain(tax_rate)
    return Line("market", "market_above" if above else "market_below", half_up(amount, rules.market_unit), facts)
