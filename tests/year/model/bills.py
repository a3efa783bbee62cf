"""What each read should be billed, for the plans and terms of this office."""

from calendar import monthrange
from datetime import date
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from bizden.months import add_months
from tests.year.model import leaving
from tests.year.model.books import DAY
from tests.year.model.rows import Dismissal, OneOff, PlanPrices, Price, Revision

SEN, LEVY, SUBSIDY = Decimal("0.01"), Decimal("1.40"), 7
SUBSIDISED = date(2023, 2, 1), date(2023, 9, 1)
FIRST_TIER, INCLUDED, DEEMED_KW = 120, 15, 3


class Bill(NamedTuple):
    customer: str
    start: date
    end: date
    month: date
    kwh: int
    base: Decimal
    energy: Decimal
    fuel: Decimal
    market: Decimal
    charges: Decimal
    discount: Decimal
    one_offs: tuple
    fee: Decimal
    total: Decimal


def dismissed(books):
    return {one.read for one in books.all(Dismissal) if one.read and one.id not in books.lapsed}


def owed(books):
    """By read. None where a price is missing."""
    periods = books.periods()
    taken = placed(books, periods)
    return {one.read.id: bill(books, one, [o for o, read in taken.items() if read == one.read.id]) for one in periods}


def placed(books, periods):
    """The read whose bill takes each one-off, or None."""
    left_out, found = dismissed(books), {}
    for one_off in books.all(OneOff):
        if one_off.id in books.alone:
            continue
        own = [
            period
            for period in sorted(periods, key=lambda period: (period.month, period.end))
            if (period.contract.customer, period.contract.point) == (one_off.customer, one_off.point)
            and period.read.id not in left_out
        ]
        still_open = [
            period
            for period in own
            if period.read.id not in books.issued or one_off.id in books.carried.get(period.read.id, ())
        ]
        fitting = [
            *(period for period in own if period.month == one_off.month),
            *(period for period in still_open if period.month > one_off.month),
            *(period for period in reversed(still_open) if period.closes and _is_last(books, period.contract)),
        ]
        found[one_off] = fitting[0].read.id if fitting else None
    return found


def _is_last(books, contract):
    own = books.all(type(contract), point=contract.point, customer=contract.customer)
    return contract.start == max(one.start for one in own)


def bill(books, period, one_offs=()):
    contract, month = period.contract, period.month
    timeline = books.timeline(contract)
    dated = [*timeline, *(one.day for one in books.all(PlanPrices)), *(one.effective for one in books.all(Revision))]
    runs = []
    for day in sorted({period.start, *(day for day in dated if day and period.start < day < period.end)}):
        then = timeline[max(start for start in timeline if start <= day)]
        prices = [
            (one.day or one.month, one)
            for one in books.all(PlanPrices, plan=then.plan)
            if (one.day <= day if one.day else one.month <= month)
        ]
        revisions = [
            (one.effective, one)
            for one in books.all(Revision, terms=then.terms)
            if one.effective <= (day if one.by_usage else month)
        ]
        fuel = books.get(Price, ("fuel", month, then.terms)) or books.get(Price, ("fuel", month, None))
        if not fuel:
            return None
        runs.append((day, (max(prices)[1], None if then.plan == "A" else then.size), (max(revisions)[1], fuel.yen)))
    return _rated(
        period,
        tuple(runs),
        books.on(contract, period.end - DAY),
        books.get(Price, ("market", add_months(month, -2), None)).yen,
        tuple(sorted((one.name, one.amount) for one in one_offs)),
        leaving.fee(books, contract)[0] if period.closes else 0,
    )


def _half_up(value, unit=1):
    return Decimal(value).quantize(Decimal(unit), ROUND_HALF_UP)


def _cut(value, unit=1):
    return Decimal(value).quantize(Decimal(unit), ROUND_DOWN)


def _shares(period, runs, index):
    """Each run of days that agree in that place, with its days and its kWh."""
    starts = [(next(own)[0], key) for key, own in groupby(runs, lambda run: run[index])]
    length, so_far = (period.end - period.start).days, 0
    for (start, key), end in zip(starts, [*(day for day, _key in starts[1:]), period.end], strict=True):
        up_to = _half_up(Decimal(period.read.kwh * (end - period.start).days) / length)
        yield key, (end - start).days, up_to - so_far
        so_far = up_to


@lru_cache(1000)
def _rated(period, runs, last, market_price, one_offs, fee):
    kwh, length = period.read.kwh, (period.end - period.start).days
    month_days = monthrange(period.start.year, period.start.month)[1]
    divisor = month_days if abs(length - month_days) > 5 else length
    base = energy = fuel = market = charges = Decimal(0)

    for (prices, size), days, used in _shares(period, runs, 1):
        monthly = Decimal(prices.base) * (size or 1) / (10 if prices.plan == "B" else 1)
        base += _cut(monthly / (2 if size and not kwh else 1) * days / divisor, SEN)
        included = INCLUDED if prices.plan == "A" else 0
        charged = max(used - _half_up(Decimal(included * days) / divisor), 0)
        cheap = min(charged, _half_up(Decimal((FIRST_TIER - included) * days) / divisor))
        energy += cheap * prices.tiers[0] + (charged - cheap) * prices.tiers[-1]

    kw = DEEMED_KW if last.plan == "A" else Decimal(last.size) / (10 if last.plan == "B" else 1)
    for (revision, fuel_price), days, used in _shares(period, runs, 2):
        fuel += _half_up(fuel_price * used, SEN)
        if revision.thresholds:
            price, (lower, upper) = min(market_price, revision.cap or market_price), revision.thresholds
            market += _half_up((max(price - upper, 0) + min(price - lower, 0)) * used)
        charges += _cut(Decimal(revision.per_kw) * kw * days / divisor, SEN)
    charges += revision.for_paper if last.options == "paper" else 0

    subsidy = SUBSIDY * kwh if SUBSIDISED[0] <= period.month <= SUBSIDISED[1] else 0
    so_far = _cut(base + energy + fuel + market + charges - subsidy) + _cut(LEVY * kwh)
    discount = -min(last.discount, max(so_far, 0))
    total = so_far + discount + sum(amount for _name, amount in one_offs) + fee
    figures = kwh, base, energy, fuel, market, charges, discount, one_offs, fee, total
    return Bill(period.contract.customer, period.start, period.end, period.month, *figures)
