"""Stores rated bills as drafts or issued invoices, in bulk."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

import orjson
from django.utils import timezone

from billing.invoicing import corrections, inputs, ledger
from billing.invoicing.inputs import Item
from billing.models import Invoice, Issuer
from bizden.db import bulk
from bizden.money import plain
from bizden.months import add_months, iso_month
from tariffs.rating import AMOUNTS, Bill

LAYOUT = 1
_COLUMNS = (
    "id", "read_id", "customer_id", "replaces_id", "customer_code", "customer_name", "supply_point", "area",
    "bill_month", "period_start", "read_date", "kwh", *AMOUNTS, "difference", "lines", "details", "digest", "layout",
    "written_at", "status", "issued_on", "due_on", "issued_by_id", "serial",
)  # fmt: skip


@dataclass(slots=True)
class Entry:
    item: Item
    bill: Bill
    id: int | None = None
    """A draft keeps its id when it is refreshed or issued, so that links to it go on working."""
    replaces: int | None = None
    issue: bool = False
    lines: str = field(init=False)
    digest: str = field(init=False)

    def __post_init__(self) -> None:
        item, usage = self.item, self.item.usage
        self.lines = bulk.to_json(self.bill.lines)
        dates = f"{usage.period_start}{usage.read_date}{usage.bill_month}"
        text = f"{self.lines}{dates}{self.bill.tax_rate}{self.bill.untaxed}{self.replaces}{item[2:9]}"
        self.digest = hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def write(entries: Sequence[Entry], *, user_id: int | None) -> None:
    """The caller holds the reads' locks and has deleted the drafts that these entries supersede."""
    if not entries:
        return
    now, issuer = timezone.now(), Issuer.printed()
    today = timezone.localdate(now)
    as_issued, as_draft = ("issued", today, ledger.due_date(today), user_id), ("draft", None, None, None)
    usage = inputs.usage_by_month([entry.item for entry in entries])
    replaced = Invoice.objects.in_bulk([entry.replaces for entry in entries if entry.replaces])
    ids = iter(bulk.reserve_ids(Invoice, sum(entry.id is None for entry in entries)))
    totals, rows = ledger.Totals(), []
    for entry in entries:
        item, bill, period = entry.item, entry.bill, entry.item.usage
        details: dict[str, Any] = {
            "issuer": issuer,
            "postal_code": item.postal_code,
            "address": item.address,
            "site_address": item.site_address,
            "tax_rate": plain(bill.tax_rate),
            "untaxed": bill.untaxed,
            "usage": list(map(usage[item.contract_id].get, _chart_months(period.bill_month))),
        }
        old = replaced.get(entry.replaces) if entry.replaces else None
        if old:
            details["replaces"] = corrections.summary(old)
            details["causes"] = corrections.causes(old, bill, orjson.loads(entry.lines), period)
        if entry.issue:
            totals.add(period.bill_month, item.supply.area, bill.kwh, bill.total)
            if old:
                totals.remove(old)
        rows.append([
            entry.id or next(ids), item.read_id, item.customer_id, entry.replaces, item.customer_code,
            item.customer_name, item.supply_point, item.supply.area, period.bill_month, period.period_start,
            period.read_date, bill.kwh, *bill.amounts.values(), bill.total - old.total if old else None,
            orjson.Fragment(entry.lines), details, entry.digest, LAYOUT, now, *(as_issued if entry.issue else as_draft),
            None,
        ])  # fmt: skip

    # Last, because the counter's lock makes other workers wait until this transaction ends.
    issued = [(entry, row) for entry, row in zip(entries, rows, strict=True) if entry.issue]
    if issued:
        for (_entry, row), serial in zip(issued, ledger.take_numbers(len(issued)), strict=True):
            row[-1] = serial
        totals.save()
        Invoice.objects.filter(pk__in=[entry.replaces for entry, _row in issued if entry.replaces]).update(
            status="replaced"
        )
    bulk.insert_rows(Invoice, _COLUMNS, rows)


@cache
def _chart_months(month: date) -> list[str]:
    return [iso_month(add_months(month, back)) for back in range(1 - inputs.CHART_MONTHS, 1)]
