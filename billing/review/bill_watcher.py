"""What an action does to bills: the invoices that it cancels, and a rehearsal of the recalculation that it queues."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from billing.invoicing import dismissed, inputs, settle, staleness
from billing.invoicing.inputs import Item, Stored
from billing.models import Decline, Hold, Invoice, InvoiceCounter, Read
from billing.models.invoices import invoice_number
from bizden import formatting
from bizden.actions import Action, Consequence, Subject, Watcher
from bizden.tables.cells import LongCode
from tariffs.book import load_book
from tariffs.rating import Bill, Held

MOST_RATED = 500
"""A price can reach a million bills, and a page cannot wait for them all."""

_CANCELLED = _("Invoice %(number)s to %(name)s, for %(month)s, is cancelled (%(change)s).")
_AFRESH = _("%(first)s to %(last)s is still to be billed to %(name)s: %(total)s. The contract's page runs that bill.")
_DECLINE_ENDS = _("The decline of the correction of %(number)s (%(change)s) does not pass to the new bill.")
_CORRECTED = _("Invoice %(number)s to %(name)s, for %(month)s, gets a draft correction to %(total)s (%(change)s).")
_DROPPED = _("Invoice %(number)s to %(name)s, for %(month)s, is right as issued, so its draft correction is discarded.")
_DECLINE_HOLDS = _("The correction of %(number)s is again the one that was declined, so its draft is discarded.")
DECLINE_LAPSES = _("The decline of the correction of %(number)s no longer holds, as the days or the amounts change.")
_DRAFT = _("The draft for %(name)s, for %(month)s, becomes %(total)s (%(change)s).")
_HELD = _("The bill of %(name)s, for %(month)s, can no longer be rated, and is held.")
_DISMISSAL_LAPSES = _(
    "The read of %(day)s at %(point)s was dismissed. Its bill changes, so it comes back as a flagged draft."
)
_DISMISSAL_HOLDS = _("The read of %(day)s at %(point)s is again the one that was dismissed, so it is not billed.")
_MORE = _("This reaches more than %(count)s bills, and only that many were rated. Each that differs gets a draft.")


def _look(subject: Subject) -> dict[Any, int]:
    """Returns the last invoice's `serial`, and the customer of each read whose invoice is cancelled, by its id."""
    found: dict[Any, int] = {"serial": InvoiceCounter.objects.values_list("last", flat=True).first() or 0}
    if subject.points:
        reads = Read.objects.filter(contract__supply_point__among=subject.points, void=False).order_by()
        cancelled = reads.filter(staleness.has_invoice("cancelled"), ~staleness.has_invoice("issued"))
        found |= dict(cancelled.values_list("pk", "contract__customer"))
    return found


def _compare(action: Action, before: dict[Any, int], after: dict[Any, int]) -> Iterator[Consequence]:
    documents = Invoice.objects.filter(serial__gt=before["serial"], status=Invoice.Status.CANCELLATION)
    cancelling = list(documents.defer("lines").order_by("serial")) if after["serial"] != before["serial"] else []
    for document in cancelling:
        if "id" not in action.typed_in(Invoice._meta.label, document.replaces_id or 0):
            about: dict[str, Any] = {"name": document.customer_name, "month": _month(document.bill_month)}
            yield Consequence(_CANCELLED, change=document.total, number=document.details["replaces"]["number"], **about)
    reads = (change for change in action.changed if change.table == Read._meta.label)
    restored = [change.pk for change in reads if change.before and change.before["void"]]
    if read_ids := restored + [pk for pk, customer in after.items() if pk != "serial" and before.get(pk) != customer]:
        yield from _afresh(read_ids)
    selections = staleness.selections([scope for scope in action.scopes if not scope.get("particulars")])
    ids = chain.from_iterable(reads.values_list("pk", flat=True)[: MOST_RATED + 1] for reads in selections)
    reached = list(dict.fromkeys(islice(ids, 3 * MOST_RATED)))
    if reached:
        yield from _rated_again(action, reached[:MOST_RATED])
    if len(reached) > MOST_RATED:
        yield Consequence(_MORE, count=f"{MOST_RATED:,}")


def _afresh(read_ids: list[int]) -> Iterator[Consequence]:
    """Yields the new bills of reads that have lost their invoice, or that were set aside and are in use again."""
    book, dismissals = load_book(), dismissed.of(read_ids)
    standing = Decline.objects.filter(invoice__read__among=read_ids, invoice__status="cancelled", lapsed=False)
    declines = {read: rest for read, *rest in standing.values_list("invoice__read", "invoice__serial", "difference")}
    for item in inputs.items(read_ids):
        if item.read_id not in dismissals and isinstance(bill := settle.rate_item(book, item), Bill):
            first, last = item.usage.period_start, item.usage.last_day
            yield Consequence(_AFRESH, first=first, last=last, name=item.customer_name, total=bill.total)
        if item.read_id in declines:
            serial, difference = declines[item.read_id]
            yield Consequence(_DECLINE_ENDS, number=invoice_number(serial), change=difference)


def _rated_again(action: Action, read_ids: list[int]) -> Iterator[Consequence]:
    book, (drafts, issued), dismissals = load_book(), inputs.stored(read_ids), dismissed.of(read_ids)
    current = [invoice.id for invoice in issued.values()]
    declines = settle.declines_of(current)
    held = set(Hold.objects.filter(read__among=read_ids).values_list("read", flat=True))
    serials = dict(Invoice.objects.filter(pk__among=current).values_list("pk", "serial"))
    for item in sorted(inputs.items(read_ids), key=lambda item: (item.supply_point, item.usage.read_date)):
        draft, invoice, dismissal = drafts.get(item.read_id), issued.get(item.read_id), dismissals.get(item.read_id)
        about: dict[str, Any] = {
            "name": item.customer_name,
            "month": _month(item.usage.bill_month),
            "customer_id": item.customer_id,
        }
        holds = dismissal is not None and dismissed.holds(dismissal, book, item)
        if dismissal and (holds or not dismissal.lapsed):
            if holds == dismissal.lapsed:
                point = LongCode(item.supply_point).grouped()
                yield Consequence(
                    _DISMISSAL_HOLDS if holds else _DISMISSAL_LAPSES, day=item.usage.read_date, point=point
                )
        elif isinstance(bill := settle.rate_item(book, item, invoice), Held):
            yield from [] if item.read_id in held else [Consequence(_HELD, **about)]
        elif invoice:
            about["number"] = invoice_number(serials[invoice.id])
            yield from _of_issued(item, bill, invoice, draft, declines[invoice.id], about)
        elif draft and bill.total != draft.amount("total") and not action.typed_in(Read._meta.label, item.read_id):
            change = bill.total - draft.amount("total")  # Whoever corrects a read expects its own draft to follow.
            yield Consequence(_DRAFT, total=bill.total, change=change, **about | {"customer_id": 0})


def _of_issued(
    item: Item, bill: Bill, invoice: Stored, draft: Stored | None, declines: list[Decline], about: dict[str, Any]
) -> Iterator[Consequence]:
    if any(settle.declines(decline, item, bill) for decline in declines):
        yield from [Consequence(_DECLINE_HOLDS, **about)] if draft else []
    elif invoice.says(item, bill):
        yield from [Consequence(_DROPPED, **about)] if draft else []
    elif not (draft and draft.has_figures(item, bill)):
        yield from (Consequence(DECLINE_LAPSES, invoice=invoice.id, **about) for one in declines if not one.lapsed)
        yield Consequence(_CORRECTED, total=bill.total, change=bill.total - invoice.amount("total"), **about)


_month = lazy(formatting.month, str)
WATCHER = Watcher(_look, _compare)
