"""What a plan charges however little is used: the minimum block (最低料金) and the monthly minimum (最低月額料金)."""

from decimal import Decimal
from typing import NamedTuple

from bizden.money import SEN, cut
from tariffs.rating import facts
from tariffs.rating.bill import Line
from tariffs.rating.cutting import prorate, shares
from tariffs.rating.period import Period


class Block(NamedTuple):
    """One part's share of a minimum block."""

    included_kwh: int
    days: int
    divisor: int
    rest: int
    """The part's kWh above the block."""


def block_kwh(period: Period) -> int:
    plan = period.plan
    return prorate(plan.included_kwh, period.usage.days, period.divisor) if plan.minimum_block else 0


def blocks(period: Period) -> list[Block | None]:
    """One for each part."""
    plan, parts = period.plan, period.parts
    if not plan.minimum_block:
        return [None] * len(parts)
    rests = shares(period.usage, max(period.kwh - block_kwh(period), 0), [part.end for part in parts])
    return [
        Block(plan.included_kwh, (part.end - part.start).days, period.divisor, rest)
        for part, rest in zip(parts, rests, strict=True)
    ]


def top_up(period: Period, reached: Decimal) -> list[Line]:
    """`reached` is base, energy, fuel, market and subsidy together."""
    plan = period.plan
    if plan.minimum_monthly is None:
        return []
    lacking = cut(plan.minimum_monthly * period.usage.days / period.divisor, SEN) - reached
    said: facts.TopUp = {"version": plan.id, "minimum": plan.minimum_monthly, "reached": reached}
    said.update(period.ratio(period.usage.days))
    return [Line("other", "top_up", lacking, said)] if lacking > 0 else []
