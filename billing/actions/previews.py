"""What an edit of a contract would do to its bills, worked out before it is saved."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from billing.invoicing import inputs
from billing.invoicing.inputs import Item
from billing.invoicing.staleness import has_invoice
from billing.models import Contract, Invoice, Read
from billing.supply import supplies
from bizden.money import half_up
from bizden.months import add_months, month_of
from tariffs import book as books
from tariffs.rating import Bill, Change, Held, Supply, Usage, rate

MODEL_KWH = 300


class Touched(NamedTuple):
    """An issued invoice whose bill would differ."""

    invoice: Invoice
    total: Decimal | None
    """None if it could no longer be rated."""

    @property
    def difference(self) -> Decimal:
        return Decimal(0) if self.total is None else self.total - self.invoice.total


class NextBill(NamedTuple):
    usage: Usage
    before: Bill | Held
    after: Bill | Held
    is_estimate: bool


def touched_by_changes(contract: Contract, changes: Sequence[Change]) -> list[Touched]:
    """If these were the contract's changes."""
    before = _billed(contract.supply_point)
    after = [
        item._replace(supply=replace(item.supply, changes=tuple(changes))) if item.contract_id == contract.pk else item
        for item in before
    ]
    return _compare(before, after)


def next_bill(contract: Contract, changes: Sequence[Change], from_date: date) -> NextBill | None:
    """The first bill still to be issued that has a day from then on. Where no read is in yet, it is estimated."""
    reads = Read.objects.filter(contract=contract, void=False).order_by("read_date")
    if read := reads.filter(~has_invoice("issued"), read_date__gt=from_date).first():
        [item] = inputs.items([read.pk])
        supply, usage = item.supply, item.usage
    else:
        supply = supplies.as_it_would_end(contract)
        if not (estimated := _estimate(supply, reads.last(), from_date)):
            return None
        usage = estimated
    book = books.load_book()
    sides = supply, replace(supply, changes=tuple(changes))
    before, after = (rate(book, side, usage) for side in sides)
    if lacks_prices := isinstance(before, Held) or isinstance(after, Held):
        before, after = (rate(books.as_if_prices_hold(book, usage.bill_month), side, usage) for side in sides)
    return NextBill(usage, before, after, is_estimate=lacks_prices or not read)


def _estimate(supply: Supply, last: Read | None, from_date: date) -> Usage | None:
    """Between the scheduled reads around that day, at the last read's usage per day."""
    known_to = last.read_date if last else supply.start_date
    day, months = max(from_date, known_to), range(-1, 3)
    if day >= (supply.end_date or date.max):
        return None
    scheduled = [supply.scheduled_read(add_months(month_of(day), ahead)) for ahead in months]
    if last:  # A read that came a few days early was still that month's.
        scheduled = [read for read in scheduled if read > known_to + timedelta(7)]
    start = max([known_to, *(read for read in scheduled if read <= day)])
    end = min([supply.end_date or date.max, *(read for read in scheduled if read > day)])
    per_day = last.kwh / (last.read_date - last.period_start).days if last else Decimal(MODEL_KWH) / 30
    return Usage(start, end, supply.bill_month(start, end), half_up(per_day * (end - start).days))


def _billed(supply_point: str) -> list[Item]:
    reads = Read.objects.filter(has_invoice("issued"), contract__supply_point=supply_point)
    return inputs.items(list(reads.values_list("pk", flat=True)))


def _compare(before: list[Item], after: list[Item]) -> list[Touched]:
    book, ids = books.load_book(), [item.read_id for item in before]
    issued, found = inputs.stored(ids)[1], dict[int, Decimal | None]()
    for was, now in zip(before, after, strict=True):
        old, new = rate(book, was.supply, was.usage), rate(book, now.supply, now.usage)
        if isinstance(new, Held):
            if isinstance(old, Bill):
                found[issued[now.read_id].id] = None
        elif not issued[now.read_id].says(now, new) and (_gist(was, old) != _gist(now, new)):
            found[issued[now.read_id].id] = new.total
    invoices = Invoice.objects.filter(pk__in=found).defer("lines", "details").order_by("read_date")
    return [Touched(invoice, found[invoice.pk]) for invoice in invoices]


def _gist(item: Item, bill: Bill | Held) -> object:
    return isinstance(bill, Bill) and (inputs.figures_of(bill), item.usage.period_start, item.usage.bill_month)
