"""Compares what is owed with what was billed, and writes only the difference.

Bill runs, recalculation and issuing are all this one step, so each is safe to repeat.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction

from billing.invoicing import inputs, writing
from billing.invoicing.inputs import Item, Stored
from billing.invoicing.writing import Entry
from billing.models import Decline, Hold, Invoice
from bizden.db import bulk
from tariffs.book import load_book
from tariffs.rating import Bill, Held, rate


@dataclass(frozen=True)
class Order:
    recalculate: bool = False
    """Rate reads that have an invoice. Otherwise, those that have no issued one."""
    issue: bool = False
    """Issue the corrections if recalculating, and otherwise the first invoices."""
    reviewed_at: datetime | None = None
    """Issue only drafts that a person could have seen at this moment and that are still right."""
    user_id: int | None = None


@transaction.atomic
def settle(read_ids: Sequence[int], order: Order) -> Counter[str]:
    inputs.lock(read_ids)
    bulk.prefer_indexes()
    return _Settlement(read_ids, order).run()


class _Settlement:
    def __init__(self, read_ids: Sequence[int], order: Order) -> None:
        self.order, self.items = order, inputs.items(read_ids)
        self.drafts, self.issued = inputs.stored(read_ids)
        self.holds = {hold.read_id: hold for hold in Hold.objects.filter(read__among=read_ids).order_by()}
        current = [invoice.id for invoice in self.issued.values()]
        self.declines = {row.invoice_id: row for row in Decline.objects.filter(invoice__among=current, lapsed=False)}
        self.counts: Counter[str] = Counter()
        self.entries: list[Entry] = []
        self.stale_drafts: list[int] = []
        self.stale_holds: list[int] = []
        self.new_holds: list[Hold] = []

    def run(self) -> Counter[str]:
        book = load_book()
        for item in self.items:
            draft, issued = self.drafts.get(item.read_id), self.issued.get(item.read_id)
            if (draft or issued) if self.order.recalculate else not issued:
                self._settle(item, rate(book, item.supply, item.usage), draft, issued)
        bulk.delete_rows(Hold, self.stale_holds)
        bulk.insert_all(self.new_holds)
        bulk.delete_rows(Invoice, self.stale_drafts)
        writing.write(self.entries, user_id=self.order.user_id)
        return self.counts

    def _settle(self, item: Item, bill: Bill | Held, draft: Stored | None, issued: Stored | None) -> None:
        self._hold(item, bill, billed=bool(issued))
        if isinstance(bill, Held):
            outcome = "held"
        elif issued and self._is_declined(issued, bill):
            outcome = "declined"
        elif issued and issued.figures == inputs.figures_of(bill):
            outcome = "dropped" if draft else "unchanged"
        else:
            self._write(Entry(item, bill, id=draft and draft.id, replaces=issued and issued.id), draft)
            return
        self.counts[outcome] += 1
        if draft:
            self.stale_drafts.append(draft.id)

    def _write(self, entry: Entry, draft: Stored | None) -> None:
        order = self.order
        same = draft is not None and draft.digest == entry.digest
        meant = order.issue and order.recalculate == bool(entry.replaces)
        seen = not order.reviewed_at or (same and draft is not None and draft.written_at <= order.reviewed_at)
        entry.issue = meant and seen
        if entry.issue:
            self.counts["corrected" if entry.replaces else "issued"] += 1
        elif meant:
            self.counts["stale"] += 1
        else:
            self.counts[
                "corrections" if entry.replaces else "unchanged" if same else "refreshed" if draft else "drafted"
            ] += 1
        if entry.issue or not same:
            self.entries.append(entry)
            if draft:
                self.stale_drafts.append(draft.id)

    def _is_declined(self, issued: Stored, bill: Bill) -> bool:
        decline = self.declines.get(issued.id)
        if decline and decline.figures != inputs.fingerprint(inputs.figures_of(bill)):
            Decline.objects.filter(pk=decline.pk).update(lapsed=True)
            return False
        return decline is not None

    def _hold(self, item: Item, bill: Bill | Held, *, billed: bool) -> None:
        hold = self.holds.get(item.read_id)
        gaps = bulk.as_stored(bill.gaps) if isinstance(bill, Held) else None
        if hold and (hold.gaps, hold.billed, hold.bill_month) == (gaps, billed, item.usage.bill_month):
            return
        if hold:
            self.stale_holds.append(hold.pk)
        if gaps:
            month = item.usage.bill_month
            self.new_holds.append(
                Hold(read_id=item.read_id, bill_month=month, reason=gaps[0]["reason"], gaps=gaps, billed=billed)
            )
