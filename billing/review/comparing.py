"""Explains why an invoice is higher or lower than the same customer's earlier invoices at the supply point."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing.invoicing import inputs
from billing.models import Invoice
from bizden.money import half_up
from bizden.months import add_months
from tariffs.book import load_book
from tariffs.rating import AMOUNTS, Bill, rate

_GROUPS = {"plan": ("base", "energy"), "fuel": ("fuel",), "market": ("market",), "subsidy": ("subsidy",)}


class Comparison(NamedTuple):
    label: str
    earlier: Invoice
    difference: Decimal
    parts: dict[str, Decimal]
    """Divides the difference into whole yen for usage, plan, fuel, market, subsidy and the rest.

    The dictionary is empty if the earlier read can no longer be rated.
    """


def against_earlier(invoice: Invoice) -> list[Comparison]:
    """Compares the invoice with the invoices of the month before and of the year before, where they exist."""
    return [] if invoice.status == Invoice.Status.CANCELLATION or invoice.is_alone else list(_comparisons(invoice))


def _comparisons(invoice: Invoice) -> Iterator[Comparison]:
    own = Invoice.objects.filter(customer=invoice.customer_id, supply_point=invoice.supply_point, status="issued")
    for label, back in ((_("Against last month"), 1), (_("Against last year"), 12)):
        if (
            earlier := own.filter(read__void=False, bill_month=add_months(invoice.bill_month, -back))
            .order_by("read_date")
            .last()
        ):
            yield Comparison(label, earlier, invoice.total - earlier.total, _parts(earlier, invoice))


def _parts(old: Invoice, new: Invoice) -> dict[str, Decimal]:
    """Divides the difference between two invoices by cause.

    The part for usage is the amount that the new kWh would have added to the old bill, at the old prices. Each other
    part is the change in its lines that usage does not explain.
    """
    if not (by_usage := _effect_of_usage(old, new.kwh)):
        return {}
    parts = {"usage": by_usage["total"]}
    for group, names in _GROUPS.items():
        parts[group] = half_up(sum(getattr(new, name) - getattr(old, name) - by_usage[name] for name in names))
    return parts | {"rest": new.total - old.total - sum(parts.values())}


def _effect_of_usage(old: Invoice, kwh: int) -> Mapping[str, Decimal]:
    """Returns how each amount of the old bill would change with `kwh` as its usage, or {} if it cannot be rated."""
    book = load_book()
    for item in inputs.items([old.read_id]):
        before, after = (
            rate(book, item.supply, replace(item.usage, kwh=Decimal(used), summer_kwh=None)) for used in (old.kwh, kwh)
        )
        if isinstance(before, Bill) and isinstance(after, Bill):
            return {name: after.amounts[name] - before.amounts[name] for name in AMOUNTS}
    return {}
