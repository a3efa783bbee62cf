"""Puts a bill together. docs/billing-rules.md states the same rules in prose."""

from decimal import Decimal

from bizden.money import ZERO, cut, half_up
from tariffs.rating import adjustments, leaving
from tariffs.rating.bill import AMOUNTS, Bill, Gap, Held, Line
from tariffs.rating.book import PriceBook, Tax
from tariffs.rating.rules import split
from tariffs.rating.supply import Supply, Usage


def rate(book: PriceBook, supply: Supply, usage: Usage) -> Bill | Held:
    month, kwh = usage.bill_month, int(half_up(usage.kwh))
    revisions = book.revisions.get(supply.terms, ())
    plan, levy, tax = book.plan(supply.plan, month), book.levy.get(month), book.tax(month)
    parts = split(revisions, usage, kwh)

    needed = {"plan": plan, "terms": parts or None, "levy": levy, "tax": tax}
    gaps = [Gap(reason, month) for reason, value in needed.items() if value is None]
    if plan and plan.base_unit != "contract" and supply.size is None:
        gaps.append(Gap("plan", month, detail="size"))
    for part in parts:
        gaps += adjustments.gaps(book, supply, month, part.rules)
    if gaps:
        return Held(tuple(dict.fromkeys(gaps)))
    assert plan and tax and levy is not None

    lines = plan.lines(supply.size, usage, kwh)
    for part in parts:
        lines += adjustments.lines(book, supply, usage, part, tax.rate)
    if subsidy := book.subsidy.get(month):
        lines.append(Line("subsidy", "subsidy", ZERO - subsidy * kwh, {"price": subsidy, "kwh": kwh}))
    exact = sum((line.amount for line in lines), ZERO)
    if fraction := cut(exact) - exact:
        lines.append(Line("rounding", "rounding", fraction, {"exact": exact}))
    lines.append(Line("levy", "levy", cut(levy * kwh), {"price": levy, "kwh": kwh}))
    if supply.discount:
        given = min(Decimal(supply.discount), max(cut(exact) + lines[-1].amount, ZERO))
        rule = "discount" if given == supply.discount else "discount_capped"
        lines.append(Line("discount", rule, ZERO - given, {"discount": supply.discount}))
    if usage.read_date == supply.end_date and (fee := leaving.fee_line(revisions, supply, month)):
        lines.append(fee)
    return _add_up(kwh, lines, tax)


def _add_up(kwh: int, lines: list[Line], tax: Tax) -> Bill:
    amounts, total = dict.fromkeys(AMOUNTS, ZERO), ZERO
    for line in lines:
        total += line.amount
        if line.kind != "rounding":
            amounts[line.kind] += line.amount
    untaxed = ZERO if tax.on_fee else amounts["fee"]
    amounts["total"] = cut(total)
    amounts["tax"] = cut((total - untaxed) * tax.rate / (100 + tax.rate))
    return Bill(kwh, lines, amounts, tax.rate, untaxed)
