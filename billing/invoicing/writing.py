"""Stores rated bills as drafts or issued invoices, in bulk."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

import orjson
from django.utils import timezone

from billing.invoicing import causes, corrections, documents, hooks, issuing, one_offs
from billing.invoicing.flags import Flag, LastBill
from billing.invoicing.inputs import Item
from billing.invoicing.past import CHART_MONTHS, Past
from billing.models import Invoice, Issuer, OneOff
from billing.models.details import Details
from bizden.db import bulk
from bizden.money import plain
from bizden.months import add_months, iso_month
from tariffs.rating import Bill

LAYOUT = documents.LAYOUT


@dataclass(slots=True)
class Rated:
    item: Item
    bill: Bill
    id: int | None = None
    """A draft keeps its id when it is refreshed or issued, so that links to it go on working."""
    replaces: int | None = None
    issue: bool = False
    flags: Sequence[str] = ()
    last_bill: LastBill | None = None
    accepted_by: str = ""
    lines: str = field(init=False)

    def __post_init__(self) -> None:
        self.lines = bulk.to_json(self.bill.lines)

    @property
    def digest(self) -> str:
        """Of all that a draft says."""
        item, usage = self.item, self.item.usage
        dates = f"{usage.period_start}{usage.read_date}{usage.bill_month}"
        party = (
            item.customer_id, item.supply_point, item.customer_code, item.customer_name, item.postal_code,
            item.address, item.site_address,
        )  # fmt: skip
        text = f"{self.lines}{dates}{self.bill.tax_rate}{self.bill.untaxed}{self.replaces}{party}{' '.join(self.flags)}"
        return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def write(entries: Sequence[Rated], *, user_id: int | None, on: date | None = None, past: Past | None = None) -> None:
    """The caller holds the reads' locks and has deleted the drafts that these entries supersede."""
    if not entries:
        return
    now = timezone.now()
    drawn_up = _documents(entries, on or timezone.localdate(now), past or Past([entry.item for entry in entries]))
    ids = iter(bulk.reserve_ids(Invoice, sum(entry.id is None for entry in entries)))
    totals, rows, issued = issuing.Totals(), [], []
    for entry, document in zip(entries, drawn_up, strict=True):
        item, bill, usage, old = entry.item, entry.bill, entry.item.usage, document.replaces
        entry.id = entry.id or next(ids)
        row = {
            "id": entry.id,
            "read_id": item.read_id,
            "customer_id": item.customer_id,
            "replaces_id": entry.replaces,
            "status": "issued" if entry.issue else "draft",
            "serial": None,
            "customer_code": item.customer_code,
            "customer_name": item.customer_name,
            "supply_point": item.supply_point,
            "area": item.supply.area,
            "bill_month": usage.bill_month,
            "period_start": usage.period_start,
            "read_date": usage.read_date,
            "kwh": bill.kwh,
            **bill.amounts,
            "difference": bill.total - old.total if old else None,
            "flags": " ".join(entry.flags),
            "accepted_by": entry.accepted_by,
            "lines": bulk.Encoded(entry.lines),
            "details": document.details,
            "digest": "" if entry.issue else entry.digest,
            "layout": LAYOUT,
            "written_at": now,
            "issued_on": document.issued_on,
            "due_on": document.due_on,
            "issued_by_id": user_id if entry.issue else None,
        }
        rows.append(row)
        if entry.issue:
            issued.append(row)
            totals.add(usage.bill_month, item.supply.area, bill.kwh, bill.total, int(usage.days > 0))
            if old:
                totals.remove(old)

    # Last, because the counter's lock makes other workers wait until this transaction ends.
    replaced = [entry.replaces for entry in entries if entry.issue and entry.replaces]
    if issued:
        for row, serial in zip(issued, issuing.take_numbers(len(issued)), strict=True):
            row["serial"] = serial
        totals.save()
        Invoice.objects.filter(pk__in=replaced).update(status="replaced")
    columns = list(rows[0])
    bulk.insert_rows(Invoice, columns, (tuple(row.values()) for row in rows))
    if billed := [(entry.id, one_off.pk) for entry in entries if entry.issue for one_off in entry.item.one_offs]:
        bulk.update_rows(OneOff, ["invoice_id"], billed)
    if replaced:
        one_offs.release(replaced)


def _documents(entries: Sequence[Rated], day: date, past: Past) -> list[hooks.Document]:
    issuer, due_on, found = Issuer.printed(), issuing.due_date(day), []
    replaced = Invoice.objects.in_bulk([entry.replaces for entry in entries if entry.replaces])
    for entry in entries:
        item, bill = entry.item, entry.bill
        details: Details = {
            "issuer": issuer,
            "postal_code": item.postal_code,
            "address": item.address,
            "site_address": item.site_address,
            "tax_rate": plain(bill.tax_rate),
            "untaxed": bill.untaxed,
            "usage": list(map(past.usage[item.contract_id].get, _chart_months(item.usage.bill_month))),
        }
        if entry.last_bill and Flag.JUMP in entry.flags:
            details["last_bill"] = list(entry.last_bill)
        if old := replaced.get(entry.replaces or 0):
            figures = causes.explained(old, bill, orjson.loads(entry.lines), item.usage, item.supply.changes)
            details |= {"replaces": corrections.summary(old), "causes": list(figures), "figures": figures}
        issued_on, due = (day, due_on) if entry.issue else (None, None)
        found.append(hooks.Document(item.read_id, item.customer_id, old, bill.total, issued_on, due, details))
    for hook in hooks.before_writing:
        hook(found)
    return found


@cache
def _chart_months(month: date) -> list[str]:
    return [iso_month(add_months(month, back)) for back in range(1 - CHART_MONTHS, 1)]
