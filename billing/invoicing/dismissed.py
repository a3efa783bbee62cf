"""Reads that staff have decided not to bill. The decision holds while the read's bill is the one that they saw."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from billing.invoicing import inputs
from billing.invoicing.inputs import Item
from billing.models import Dismissal, Invoice
from bizden.jobs import control
from tariffs.book import load_book
from tariffs.rating import Bill, PriceBook, rate


def figures(book: PriceBook, item: Item) -> dict[str, Any]:
    """Returns the value for `Dismissal.figures`. One-offs do not count, as they go on to another bill."""
    usage = item.usage
    bill = rate(book, item.supply, replace(usage, one_offs=()))
    return {
        "customer": item.customer_id,
        "days": f"{usage.period_start} {usage.read_date}",
        "kwh": f"{usage.kwh:.6f}",
        "total": int(bill.total) if isinstance(bill, Bill) else None,
    }


def holds(dismissal: Dismissal, book: PriceBook, item: Item) -> bool:
    """A total that is not known, then or now, makes no difference."""
    then, now = dismissal.figures or {}, figures(book, item)
    return all(None in (value, now[name]) or value == now[name] for name, value in then.items())


def of(read_ids: Collection[int]) -> dict[int, Dismissal]:
    """Returns, by read, the dismissals that have not been taken back. Some may have lapsed."""
    found = list(Dismissal.objects.filter(read__among=read_ids, taken_back=False).order_by("pk"))
    if not found:
        return {}
    issued = Invoice.objects.filter(read__among=[one.read_id for one in found], status=Invoice.Status.ISSUED)
    billed = set(issued.values_list("read", flat=True))
    return {one.read_id: one for one in found if one.read_id and one.read_id not in billed}


def refreshed(read_ids: Collection[int]) -> dict[int, Dismissal]:
    """As `of`, after marking which of the dismissals have lapsed. The caller holds the reads' locks."""
    if found := of(read_ids):
        book, points = load_book(), []
        for item in inputs.items(list(found)):
            if (dismissal := found[item.read_id]).lapsed == holds(dismissal, book, item):
                dismissal.lapsed = not dismissal.lapsed
                dismissal.save(update_fields=["lapsed"])
                points.append(item.supply_point)
        if points:  # The sites' one-offs may now belong on other bills.
            control.start("recalculate", {"scopes": [{"points": points}]})
    return found
