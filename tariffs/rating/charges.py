"""The charges that a revision lists."""

from collections.abc import Iterator
from decimal import Decimal

from bizden.money import SEN, ZERO, cut, plain
from tariffs.rating import facts
from tariffs.rating.bill import Line
from tariffs.rating.cutting import days_of
from tariffs.rating.period import Period
from tariffs.rating.rules import Charge, Part


def lines(period: Period, plan_lines: list[Line]) -> Iterator[Line]:
    """`plan_lines` are the bill's base and energy lines."""
    for part in period.parts:
        for charge in part.rules.charges:
            # What goes by the bill comes from the last day's revision alone.
            once = charge.per in ("bill", "percent")
            if (not once or part is period.parts[-1]) and charge.applies(period.plan.code, period.last.options):
                yield _line(charge, period, part, plan_lines)


def _line(charge: Charge, period: Period, part: Part, plan_lines: list[Line]) -> Line:
    price = charge.prices[period.last.area]
    said: facts.Charge = {"revision": part.rules.code, "name": charge.name, "price": price}
    amount: Decimal
    match charge.per:
        case "kWh":
            amount = price * part.kwh
            said["kwh"] = part.kwh
        case "kW":
            kw, days = period.plan.kw(period.last.size), (part.end - part.start).days
            amount = price * kw * days / period.divisor
            said["kw"] = plain(kw)
            said.update(period.ratio(days))
            if not period.plan.has_size:
                said["deemed"] = True
        case "percent":
            said["of"] = sum((line.amount for line in plan_lines), ZERO)
            amount = price * said["of"] / 100
        case _:
            amount = price
    if charge.per in ("kWh", "kW"):
        said.update(days_of(period.usage, part.start, part.end))
    if charge.limit is not None and abs(amount) > charge.limit:
        amount, said["limit"] = charge.limit.copy_sign(amount), charge.limit
    return Line("other", f"charge_{charge.per}", cut(amount, SEN), said)
