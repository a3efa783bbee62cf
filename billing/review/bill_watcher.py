"""What an action does to bills: the invoices that it cancels, and a rehearsal of the recalculation that it queues."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from django.db.models import F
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

MOST_RATED = 1000
"""A price can reach a million bills, and a page cannot wait for them all."""

_CANCELLED = _("Invoice %(number)s to %(name)s, for %(month)s, is cancelled (%(change)s).")
_REBILLED = _(
    "Invoice %(number)s to %(name)s, for %(month)s, is cancelled (%(change)s). "
    "The next bill run bills those days to %(holder)s."
)
_CORRECTED = _("Invoice %(number)s to %(name)s, for %(month)s, gets a draft correction to %(total)s (%(change)s).")
_DROPPED = _("Invoice %(number)s to %(name)s, for %(month)s, is right as issued, so its waiting correction goes.")
_DECLINE_LAPSES = _("The decline of the correction of %(number)s no longer holds, as the days or the amounts change.")
_DRAFT = _("The draft for %(name)s, for %(month)s, becomes %(total)s (%(change)s).")
_HELD = _("The bill of %(name)s, for %(month)s, can no longer be rated, and is held.")
_DISMISSAL_LAPSES = _(
    "The read of %(day)s at %(point)s was dismissed. Its bill changes, so it comes back as a flagged draft."
)
_MORE = _("This reaches more than %(count)s bills, and only that many were rated. Each that differs gets a draft.")


def _look(subject: Subject) -> dict[str, int]:
    return {"serial": InvoiceCounter.objects.values_list("last", flat=True).first() or 0}


def _compare(action: Action, before: dict[str, int], after: dict[str, int]) -> Iterator[Consequence]:
    if after != before:
        yield from _cancelled(action, before["serial"])
    selections = staleness.selections([scope for scope in action.scopes if not scope.get("particulars")])
    ids = chain.from_iterable(reads.values_list("pk", flat=True)[: MOST_RATED + 1] for reads in selections)
    reached = list(dict.fromkeys(islice(ids, 3 * MOST_RATED)))
    if reached:
        yield from _rated_again(action, reached[:MOST_RATED])
    if len(reached) > MOST_RATED:
        yield Consequence(_MORE, count=f"{MOST_RATED:,}")


def _cancelled(action: Action, last_serial: int) -> Iterator[Consequence]:
    documents = Invoice.objects.filter(serial__gt=last_serial, status=Invoice.Status.CANCELLATION)
    for document in documents.annotate(cancels=F("replaces__serial")).defer("lines", "details").order_by("serial"):
        if "id" in action.typed_in(Invoice._meta.label, document.replaces_id or 0):
            continue
        again = Read.objects.filter(contract__supply_point=document.supply_point, read_date=document.read_date)
        holder = again.filter(void=False).values_list("contract__customer__name", flat=True).first()
        yield Consequence(
            _REBILLED if holder and not document.is_alone else _CANCELLED,
            change=document.total,
            number=invoice_number(document.cancels),
            name=document.customer_name,
            month=_month(document.bill_month),
            holder=holder,
        )


def _rated_again(action: Action, read_ids: list[int]) -> Iterator[Consequence]:
    book, (drafts, issued), dismissals = load_book(), inputs.stored(read_ids), dismissed.of(read_ids)
    current = [invoice.id for invoice in issued.values()]
    declines = {one.invoice_id: one for one in Decline.objects.filter(invoice__among=current, lapsed=False)}
    held = set(Hold.objects.filter(read__among=read_ids).values_list("read", flat=True))
    serials = dict(Invoice.objects.filter(pk__among=current).values_list("pk", "serial"))
    for item in sorted(inputs.items(read_ids), key=lambda item: (item.supply_point, item.usage.read_date)):
        draft, invoice, dismissal = drafts.get(item.read_id), issued.get(item.read_id), dismissals.get(item.read_id)
        about: dict[str, Any] = {
            "name": item.customer_name,
            "month": _month(item.usage.bill_month),
            "customer_id": item.customer_id,
        }
        if dismissal and not dismissal.lapsed:
            if not dismissed.holds(dismissal, book, item):
                yield Consequence(
                    _DISMISSAL_LAPSES, day=item.usage.read_date, point=LongCode(item.supply_point).grouped()
                )
        elif isinstance(bill := settle.rate_item(book, item, invoice), Held):
            yield from [] if item.read_id in held else [Consequence(_HELD, **about)]
        elif invoice:
            about["number"] = invoice_number(serials[invoice.id])
            yield from _of_issued(item, bill, invoice, draft, declines.get(invoice.id), about)
        elif draft and bill.total != draft.amount("total") and not action.typed_in(Read._meta.label, item.read_id):
            change = bill.total - draft.amount("total")  # Whoever corrects a read expects its own draft to follow.
            yield Consequence(_DRAFT, total=bill.total, change=change, **about | {"customer_id": 0})


def _of_issued(
    item: Item, bill: Bill, invoice: Stored, draft: Stored | None, decline: Decline | None, about: dict[str, Any]
) -> Iterator[Consequence]:
    if decline and settle.declines(decline, item, bill):
        return
    if invoice.says(item, bill):
        yield from [Consequence(_DROPPED, **about)] if draft else []
    elif not (draft and draft.has_figures(item, bill)):
        yield from [Consequence(_DECLINE_LAPSES, **about)] if decline else []
        yield Consequence(_CORRECTED, total=bill.total, change=bill.total - invoice.amount("total"), **about)


_month = lazy(formatting.month, str)
WATCHER = Watcher(_look, _compare)
