"""Puts a bill together. docs/staff/billing-rules.md states the same rules in prose."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from operator import attrgetter

from bizden.money import ZERO, cut, half_up
from tariffs.rating import adjustments, charges, facts, leaving, minimums
from tariffs.rating.bill import AMOUNTS, Bill, Gap, Held, Line
from tariffs.rating.book import PriceBook, Tax
from tariffs.rating.period import Period, stretches_of
from tariffs.rating.rules import parts_of
from tariffs.rating.supply import OneOff, Supply, Usage

_amount = attrgetter("amount")


def rate(book: PriceBook, supply: Supply, usage: Usage) -> Bill | Held:
    month, kwh = usage.bill_month, int(half_up(usage.kwh))
    stretches, gaps = stretches_of(book, supply, usage, kwh)
    parts, levy, tax = parts_of(book.revisions, supply, usage, kwh), book.levy.get(month), book.tax(month)
    for reason, needed in ("terms", parts or None), ("levy", levy), ("tax", tax):
        if needed is None:
            gaps.append(Gap(reason, month))
    for part in parts:
        gaps += adjustments.gaps(book, supply, month, part.rules)
    if gaps:
        return Held(tuple(dict.fromkeys(gaps)))
    assert tax and levy is not None

    plan = stretches[-1].plan
    divisor = plan.divisor(usage, moving=usage.period_start == supply.start_date or usage.read_date == supply.end_date)
    period = Period(usage, kwh, supply.on(usage.last_day), plan, divisor, parts)

    plan_lines = [line for stretch in stretches for line in stretch.lines(usage, divisor, kwh)]
    lines = list(plan_lines)
    for part, block in zip(parts, minimums.blocks(period), strict=True):
        lines += adjustments.lines(book, supply, usage, part, tax.rate, block)
    if subsidy := book.subsidy.get(month):
        said = _per_kwh(subsidy, period)
        lines.append(Line("subsidy", "subsidy", ZERO - subsidy * said["kwh"], said))
    if plan.minimum_monthly is not None:
        lines += minimums.top_up(period, _sum(lines))
    lines += charges.lines(period, plan_lines)
    exact = _sum(lines)
    if fraction := cut(exact) - exact:
        lines.append(Line("rounding", "rounding", fraction, {"exact": exact}))
    said = _per_kwh(levy, period)
    lines.append(Line("levy", "levy", cut(levy * said["kwh"]), said))
    if discount := period.last.discount:
        lines.append(_discount(discount, _sum(lines)))
    lines += map(_one_off, usage.one_offs)
    if usage.read_date == supply.end_date and (fee := leaving.fee_line(book.revisions, supply, month)):
        lines.append(fee)
    return _add_up(kwh, lines, tax)


def rate_alone(book: PriceBook, one_off: OneOff, month: date) -> Bill | Held:
    """Returns the bill of a one-off that is issued by itself in that month."""
    tax = book.tax(month)
    return _add_up(0, [_one_off(one_off)], tax) if tax else Held((Gap("tax", month),))


def _one_off(one_off: OneOff) -> Line:
    rule = "one_off" if one_off.taxed else "one_off_untaxed"
    return Line("other", rule, Decimal(one_off.amount), {"name": one_off.name})


def _per_kwh(price: Decimal, period: Period) -> facts.PerKwh:
    """The subsidy and the levy go on a minimum block even where it is not used."""
    block = minimums.block_kwh(period)
    return {"price": price, "kwh": block, "block": block} if block > period.kwh else {"price": price, "kwh": period.kwh}


def _discount(discount: int, so_far: Decimal) -> Line:
    given = min(Decimal(discount), max(cut(so_far), ZERO))
    return Line(
        "discount", "discount" if given == discount else "discount_capped", ZERO - given, {"discount": discount}
    )


def _sum(lines: Iterable[Line]) -> Decimal:
    return sum(map(_amount, lines), ZERO)


def _add_up(kwh: int, lines: list[Line], tax: Tax) -> Bill:
    amounts, total, untaxed = dict.fromkeys(AMOUNTS, ZERO), ZERO, ZERO
    for line in lines:
        kind, amount = line.kind, line.amount
        total += amount
        if kind != "rounding":
            amounts[kind] += amount
        if line.rule == "one_off_untaxed" or (kind == "fee" and not tax.on_fee):
            untaxed += amount
    amounts["total"] = cut(total)
    amounts["tax"] = cut((total - untaxed) * tax.rate / (100 + tax.rate))
    return Bill(kwh, lines, amounts, tax.rate, untaxed)
