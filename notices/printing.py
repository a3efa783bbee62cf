"""Messages that go by post: merged for the printer, and recorded when posted."""

import io
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from bizden.db import bulk
from bizden.errors import Refused
from bizden.jobs import Counts, Payload, Piece, Work, control
from bizden.models import Job, StoredFile
from bizden.tables.cells import Table
from notices import outbox
from notices.mailing import SEND
from notices.models import Message, PrintBatch

LETTERS_A_FILE = 200


def to_post(selection: outbox.Selection) -> QuerySet[Message]:
    return outbox.waiting(selection).filter(channel=Message.Channel.POST)


def in_postal_order(batch: PrintBatch) -> QuerySet[Message]:
    return batch.messages.order_by("postal_code", "pk")


@transaction.atomic
def make_batch(selection: outbox.Selection, *, subject: str, user: Any, duplex: bool) -> PrintBatch:
    batch = PrintBatch.objects.create(subject=subject[:100], created_by=user)
    chosen = Message.objects.filter(pk__in=to_post(selection).values("pk"), state=Message.State.WAITING)
    if not chosen.update(state=Message.State.PRINTED, batch=batch):
        raise Refused(_("Nothing is waiting for the post."))
    print_again(batch, user=user, duplex=duplex)
    return batch


def print_again(batch: PrintBatch, *, user: Any, duplex: bool) -> None:
    params = {"batch": batch.pk, "duplex": duplex, "next": batch.get_absolute_url()}
    batch.job = control.start(Printing.name, params, user=user, subject=str(batch))
    batch.save(update_fields=["job"])


@transaction.atomic
def record_posting(messages: QuerySet[Message], day: date) -> int:
    """What has gone out keeps its first date."""
    outbox.refuse_future(day)
    chosen = Message.objects.filter(pk__in=messages.values("pk"), channel=Message.Channel.POST, out_on=None)
    batches = list(chosen.order_by().values_list("batch", flat=True).distinct())
    count = chosen.update(state=Message.State.POSTED, out_on=day)
    PrintBatch.objects.filter(pk__in=filter(None, batches)).exclude(messages__state=Message.State.PRINTED).update(
        posted_on=day
    )
    return count


def address_list(batch: PrintBatch) -> Table:
    rows = in_postal_order(batch).values_list("postal_code", "address", "name", "customer__code", "subject")
    return Table(["postal_code", "address", "customer_name", "customer_code", "subject"], rows.iterator(2000))


class Printing(Work):
    name = "print"
    title = _("Print batch")
    permission = SEND
    counts = {"documents": _("documents")}
    atomic = False

    def plan(self, job: Job) -> Iterable[Piece]:
        ids = in_postal_order(PrintBatch.objects.get(pk=job.params["batch"])).values_list("pk", flat=True)
        files = enumerate(bulk.batched(ids.iterator(20_000), LETTERS_A_FILE), 1)
        return (Piece({"messages": batch, "file": number}, len(batch)) for number, batch in files)

    def run(self, job: Job, payload: Payload) -> Counts:
        from pypdf import PdfWriter  # Slow to import, and most commands never need it.

        merged, content = PdfWriter(), io.BytesIO()
        messages = Message.objects.filter(pk__in=payload["messages"]).select_related("invoice")
        for message in messages.order_by("postal_code", "pk"):
            merged.append(io.BytesIO(outbox.document(message)), import_outline=False)
            if job.params["duplex"] and len(merged.pages) % 2:  # Or the next letter would start on this one's back.
                merged.add_blank_page()
        merged.write(content)
        StoredFile.keep_output(job, f"batch-{job.params['batch']}-{payload['file']:04}.pdf", content)
        return {"documents": len(payload["messages"])}
