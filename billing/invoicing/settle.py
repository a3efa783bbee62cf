"""Compares what is owed with what was billed, and writes only the difference.

Bill runs, recalculation and issuing are all this one step, so each is safe to repeat.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum, auto

from django.db import transaction

from billing.invoicing import dismissed, flags, inputs, issuing, writing
from billing.invoicing.inputs import Item, Stored
from billing.invoicing.past import Past
from billing.invoicing.writing import Rated
from billing.models import Decline, Hold, Invoice
from bizden.db import bulk
from tariffs.book import load_book
from tariffs.rating import Bill, Gap, Held, PriceBook, rate

TOO_LARGE = 10**12
"""No amount of this size fits the columns."""
_LIMIT = Decimal(TOO_LARGE)


class Outcome(StrEnum):
    """What became of a read. Jobs count them under these names."""

    DRAFTED = auto()
    REFRESHED = auto()
    ISSUED = auto()
    CORRECTIONS = auto()
    CORRECTED = auto()
    DROPPED = auto()
    DECLINED = auto()
    STALE = auto()
    FLAGGED = auto()
    EARLY = auto()
    UNCHANGED = auto()
    HELD = auto()


@dataclass(frozen=True)
class Order:
    recalculate: bool = False
    """Rate reads that have an invoice. Otherwise, those that have no issued one."""
    issue: bool = False
    """Issue the corrections if recalculating, and otherwise the first invoices."""
    reviewed_at: datetime | None = None
    """Issue only drafts that a person could have seen at this moment and that are still right."""
    user_id: int | None = None
    on: date | None = None
    """The day of issue, if not today."""
    skip_flagged: bool = False
    """Leave as drafts those that are flagged and that no manager has accepted."""


@transaction.atomic
def settle(read_ids: Sequence[int], order: Order) -> Counter[str]:
    inputs.lock(read_ids)
    bulk.prefer_indexes()
    return _Settlement(read_ids, order).run()


def rate_item(book: PriceBook, item: Item, issued: Stored | None = None) -> Bill | Held:
    """As `rate`, and holds what cannot be stored or would correct one customer's invoice to another."""
    bill = rate(book, item.supply, item.usage)
    if isinstance(bill, Bill):
        if max(amounts := bill.amounts.values()) >= _LIMIT or min(amounts) <= -_LIMIT:
            return Held((Gap(Hold.Reason.ABSURD.value, item.usage.bill_month),))
        if issued and issued.customer_id != item.customer_id and not issued.says(item, bill):
            return Held((Gap(Hold.Reason.CUSTOMER.value, item.usage.bill_month),))
    return bill


def declines_of(invoice_ids: Sequence[int]) -> dict[int, list[Decline]]:
    """Returns, by invoice, the declines that have not been taken back. A lapsed one holds again if its bill returns."""
    found = defaultdict(list)
    for decline in Decline.objects.filter(invoice__among=invoice_ids, taken_back_at=None):
        found[decline.invoice_id].append(decline)
    return found


def declines(decline: Decline, item: Item, bill: Bill) -> bool:
    """Whether this bill is the very correction that was declined."""
    period = inputs.period_text(item.usage.period_start, item.usage.read_date, item.usage.bill_month)
    return (decline.period, decline.figures) == (period, inputs.fingerprint(inputs.figures_of(bill)))


class _Settlement:
    def __init__(self, read_ids: Sequence[int], order: Order) -> None:
        self.dismissals = dismissed.refreshed(read_ids)
        self.order, self.items = order, inputs.items(read_ids)
        self.day = issuing.issue_day(order.on) if order.issue else None
        self.drafts, self.issued = inputs.stored(read_ids)
        self.holds = {hold.read_id: hold for hold in Hold.objects.filter(read__among=read_ids).order_by()}
        current = [invoice.id for invoice in self.issued.values()]
        self.declines = declines_of(current)
        self.counts: Counter[str] = Counter()
        self.entries: list[Rated] = []
        self.stale_drafts: list[int] = []
        self.stale_holds: list[int] = []
        self.new_holds: list[Hold] = []

    def run(self) -> Counter[str]:
        book, rated, owed = load_book(), {}, list[Rated]()
        for item in self.items:
            draft, issued = self.drafts.get(item.read_id), self.issued.get(item.read_id)
            if (dismissal := self.dismissals.get(item.read_id)) and not dismissal.lapsed:
                self.stale_drafts += [draft.id] if draft else []
                self.stale_holds += [self.holds[item.read_id].pk] if item.read_id in self.holds else []
            elif (draft or issued or dismissal) if self.order.recalculate else not issued:
                bill = rate_item(book, item, issued)
                rated[item.read_id] = item, bill
                self._hold(item, bill, billed=bool(issued))
                if outcome := self._needs_no_document(item, bill, draft, issued):
                    self.counts[outcome.value] += 1
                    self.stale_drafts += [draft.id] if draft else []
                elif isinstance(bill, Bill):
                    owed.append(Rated(item, bill, draft and draft.id, issued and issued.id))
                    bill.lines.clear()  # The entry has them as JSON. Kept, they would crowd the processor's cache.
        past = Past([entry.item for entry in owed])
        last_bills = flags.last_bills(book, past, rated)
        others = flags.of_neighbours([(entry.item, entry.bill) for entry in owed])
        for entry in owed:
            read = entry.item.read_id
            entry.last_bill, issued = last_bills.get(read), self.issued.get(read)
            entry.flags = flags.of(entry.item, entry.bill, entry.last_bill, issued) + others.get(read, [])
            if read in self.dismissals:
                entry.flags = [*entry.flags, flags.Flag.DISMISSED.value]
            self._write(entry, self.drafts.get(read), issued)
        bulk.delete_rows(Hold, self.stale_holds)
        bulk.insert_all(self.new_holds)
        bulk.delete_rows(Invoice, self.stale_drafts)
        writing.write(self.entries, user_id=self.order.user_id, on=self.day, past=past)
        return self.counts

    def _needs_no_document(
        self, item: Item, bill: Bill | Held, draft: Stored | None, issued: Stored | None
    ) -> Outcome | None:
        if isinstance(bill, Held):
            return Outcome.HELD
        if issued and self._is_declined(issued, item, bill):
            return Outcome.DECLINED
        if issued and issued.says(item, bill):
            return Outcome.DROPPED if draft else Outcome.UNCHANGED
        return None

    def _write(self, entry: Rated, draft: Stored | None, issued: Stored | None) -> None:
        same = draft if draft and draft.digest == entry.digest else None
        entry.accepted_by = same.accepted_by if same else ""
        if self.day and self.order.recalculate == bool(issued):
            outcome = self._obstacle(entry, same, issued, self.day) or (Outcome.CORRECTED if issued else Outcome.ISSUED)
        elif issued:
            outcome = Outcome.CORRECTIONS
        elif draft:
            outcome = Outcome.UNCHANGED if same else Outcome.REFRESHED
        else:
            outcome = Outcome.DRAFTED
        self.counts[outcome.value] += 1
        entry.issue = outcome in (Outcome.ISSUED, Outcome.CORRECTED)
        if entry.issue and entry.flags and not entry.accepted_by:
            self.counts["issued_flagged"] += 1
        if entry.issue or not same:
            self.entries.append(entry)
            self.stale_drafts += [draft.id] if draft else []

    def _obstacle(self, entry: Rated, same: Stored | None, issued: Stored | None, day: date) -> Outcome | None:
        """Why a bill that is meant to be issued stays a draft."""
        reviewed_at = self.order.reviewed_at
        if reviewed_at and not (same and same.written_at <= reviewed_at):
            return Outcome.STALE
        if entry.item.usage.read_date > day or (issued and issued.issued_on and issued.issued_on > day):
            return Outcome.EARLY
        if self.order.skip_flagged and entry.flags and not entry.accepted_by:
            return Outcome.FLAGGED
        return None

    def _is_declined(self, issued: Stored, item: Item, bill: Bill) -> bool:
        is_declined = False
        for decline in self.declines.get(issued.id, ()):
            holds = not is_declined and declines(decline, item, bill)
            if decline.lapsed == holds:
                Decline.objects.filter(pk=decline.pk).update(lapsed=not holds)
            is_declined |= holds
        return is_declined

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
