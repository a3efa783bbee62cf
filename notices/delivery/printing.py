"""Merges the messages that go by post into print batches, and records the day on which they were posted."""

import io
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from bizden import changes, pdf
from bizden.db import bulk
from bizden.errors import Refused, refuse_future
from bizden.jobs import Counts, Payload, Piece, Work, control
from bizden.models import Job, StoredFile
from bizden.staff import Staff
from bizden.tables.cells import Table
from notices.delivery import outbox, waiting_confirmations
from notices.delivery.mailing import SEND
from notices.models import Enclosure, Event, Message, PrintBatch
from notices.revisions import recipients

LETTERS_A_FILE = 200
NAMED = 10
State = Message.State


def to_post(selection: outbox.Selection) -> QuerySet[Message]:
    return outbox.waiting(selection).filter(channel=Message.Channel.POST)


def in_postal_order(batch: PrintBatch) -> QuerySet[Message]:
    return batch.messages.order_by("postal_code", "pk")


def unposted_batches() -> QuerySet[PrintBatch]:
    return PrintBatch.objects.filter(posted_on=None, discarded=False)


@transaction.atomic
def make_batch(selection: outbox.Selection, *, subject: str, user: Any, duplex: bool) -> PrintBatch:
    """Puts the selection's waiting post into a new batch, and starts the job that makes the batch's PDFs."""
    batch = PrintBatch.objects.create(subject=subject[:100], created_by=user)
    chosen = Message.objects.filter(pk__among=_ids(to_post(selection)), state=State.WAITING)
    if not chosen.update(state=State.PRINTED, batch=batch):
        raise Refused(_("Nothing is waiting for the post."))
    print_again(batch, user=user, duplex=duplex)
    return batch


@transaction.atomic
def print_again(batch: PrintBatch, *, user: Any, duplex: bool) -> None:
    """Deletes the batch's PDFs, and starts the job that checks the messages and makes the PDFs again."""
    if batch.discarded:
        raise Refused(_("This batch has been discarded."))
    _forget_files(batch)
    params = {"batch": batch.pk, "duplex": duplex, "next": batch.get_absolute_url()}
    batch.job = control.start(Printing.name, params, user=user, subject=str(batch))
    batch.save(update_fields=["job"])


def outdated(batch: PrintBatch) -> QuerySet[Message]:
    """Returns the messages of the batch that are printed but should no longer be posted.

    Since the printing, an invoice may have been corrected, a debt paid, a revision withdrawn or an address changed.
    """
    # A correction is also outdated if the version that it is measured against has come back undelivered.
    still_had = Exists(Enclosure.objects.filter(invoice=OuterRef("had"), message__out_on__isnull=False))
    wrong = Q(invoice__successors__isnull=False) | (Q(had__isnull=False) & ~Q(still_had))
    corrected = Exists(Enclosure.objects.filter(wrong, message=OuterRef("pk")))
    moved = ~Q(address=F("customer__address"), postal_code=F("customer__postal_code")) & Q(own_address=False)
    printed = batch.messages.filter(state=State.PRINTED)
    others = printed.exclude(kind__in=[Message.Kind.INVOICE, *Message.OF_A_REVISION]).defer("pdf", "body")
    held = [pk for some in bulk.batched(others, 1000) for hold in outbox.holds for pk in hold(some)]
    untrue = Q(
        pk__in=[message.pk for message in waiting_confirmations.outdated(printed)] + recipients.outdated(printed) + held
    )
    return printed.filter(Q(corrected) | moved | untrue | Q(revision__status="withdrawn"))


@transaction.atomic
def trim(batch: PrintBatch, messages: QuerySet[Message], *, user: Staff | None) -> int:
    """Puts these messages back into the outbox. The batch's PDFs are deleted, because they contain the messages."""
    _refuse_posted(batch)
    chosen = list(batch.messages.filter(pk__in=messages.values("pk"), state=State.PRINTED).only("name"))
    if not chosen:
        raise Refused(_("Tick the letters to take out."))
    _forget_files(batch)
    _put_back(Message.objects.filter(pk__in=[message.pk for message in chosen]))
    names = "、".join(message.name for message in chosen)
    Event.objects.create(batch=batch, kind=Event.Kind.TRIMMED, before=names, by=user)
    _close_if_finished(batch)
    return len(chosen)


@transaction.atomic
def discard(batch: PrintBatch, *, user: Staff | None) -> int:
    """Puts every unposted message of the batch back into the outbox, where preparing again can rewrite it."""
    _refuse_posted(batch)
    _forget_files(batch)
    count = _put_back(batch.messages.all())
    Event.objects.create(batch=batch, kind=Event.Kind.DISCARDED, by=user)
    _close_if_finished(batch)
    return count


@transaction.atomic
def record_posting(messages: QuerySet[Message], day: date) -> int:
    """Records that the messages were posted on that day, and returns their number.

    A message that has already gone out keeps its first date. A message that was never in a batch goes through
    `outbox.check` now.
    """
    refuse_future(day)
    given = Message.objects.filter(pk__among=_ids(messages), channel=Message.Channel.POST)
    printed = given.filter(state=State.PRINTED)
    batches = list(PrintBatch.objects.filter(pk__in=printed.values("batch")).select_for_update())
    promises = outbox.promises_in(printed)
    count = printed.update(state=State.POSTED, out_on=day)
    for ids in bulk.batched(_ids(given & to_post({})), 1000):
        cleared = Message.objects.filter(pk__in=_cleared(Message.objects.filter(pk__in=ids, state=State.WAITING)))
        count += cleared.update(state=State.POSTED, out_on=day)
    for batch in batches:
        _close_if_finished(batch)
    changes.announce(promises)
    return count


def address_list(batch: PrintBatch) -> Table:
    rows = in_postal_order(batch).values_list("postal_code", "address", "name", "customer__code", "subject")
    return Table(["postal_code", "address", "customer_name", "customer_code", "subject"], rows.iterator(2000))


def _ids(messages: QuerySet[Message]) -> list[int]:
    """Returns the ids as a list, because an update is very slow if its subquery reads the rows that it changes."""
    return list(messages.order_by().values_list("pk", flat=True))


def _cleared(messages: QuerySet[Message]) -> list[int]:
    return [message.pk for message in outbox.check(messages) if message.channel == Message.Channel.POST]


def _refuse_posted(batch: PrintBatch) -> None:
    if not unposted_batches().select_for_update().filter(pk=batch.pk).first():
        raise Refused(_("This batch has been posted or discarded."))


def _put_back(messages: QuerySet[Message]) -> int:
    return messages.filter(state=State.PRINTED).update(state=State.WAITING, batch=None)


def _forget_files(batch: PrintBatch) -> None:
    if batch.job:
        control.cancel(batch.job)
        batch.job.files.all().delete()
        PrintBatch.objects.filter(pk=batch.pk).update(job=None)


def _close_if_finished(batch: PrintBatch) -> None:
    """Closes a batch that has no printed message left: as posted if any message went out, or else as discarded."""
    if not batch.messages.filter(state=State.PRINTED).exists():
        day = batch.messages.exclude(out_on=None).order_by("-out_on").values_list("out_on", flat=True).first()
        unposted_batches().filter(pk=batch.pk).update(posted_on=day, discarded=day is None)


class Printing(Work):
    """Makes the PDFs of a print batch, in the order of the postal codes."""

    name = "print"
    title = _("Print batch")
    permission = SEND
    counts = {"documents": _("documents")}
    atomic = False

    def plan(self, job: Job) -> Iterable[Piece]:
        batch = PrintBatch.objects.get(pk=job.params["batch"])
        self._check(batch)
        ids = in_postal_order(batch).values_list("pk", flat=True)
        files = enumerate(bulk.batched(ids.iterator(20_000), LETTERS_A_FILE), 1)
        return (Piece({"messages": letters, "file": number}, len(letters)) for number, letters in files)

    def run(self, job: Job, payload: Payload) -> Counts:
        messages = Message.objects.filter(pk__in=payload["messages"], batch=job.params["batch"])
        letters = list(messages.select_related("customer").order_by("postal_code", "pk"))
        content = pdf.merge(map(outbox.document, letters), duplex=job.params["duplex"])
        StoredFile.keep_output(job, f"batch-{job.params['batch']}-{payload['file']:04}.pdf", io.BytesIO(content))
        return {"documents": len(letters)}

    def _check(self, batch: PrintBatch) -> None:
        """Gives each message the customer's present address, and takes out the messages that must not go out."""
        printed = batch.messages.filter(state=State.PRINTED)
        names = dict(printed.order_by().values_list("pk", "name"))
        bulk.analyze(Message)
        bulk.prefer_indexes()
        _put_back(printed.filter(revision__status="withdrawn"))
        for some in bulk.batched(names, 1000):
            _put_back(printed.filter(pk__in=some).exclude(pk__in=_cleared(printed.filter(pk__in=some))))
        nowhere = Message.objects.filter(pk__among=_ids(printed.filter(address="")))
        nowhere.update(held=_("There is no address. Enter the customer's, and print again."))
        _put_back(nowhere)
        if left_out := sorted(names.keys() - set(_ids(printed))):
            why = _reasons({pk: names[pk] for pk in left_out[:NAMED]}) + ("\n…" if left_out[NAMED:] else "")
            Event.objects.create(batch=batch, kind=Event.Kind.LEFT_OUT, before=str(len(left_out)), reason=why)
            _close_if_finished(batch)


def _reasons(names: dict[int, str]) -> str:
    """Returns one line for each message that was left out of a batch. The message may have been deleted since."""
    found = Message.objects.filter(pk__in=names).values_list("pk", "channel", "held")
    why = {pk: _("It now goes by e-mail.") if way == Message.Channel.EMAIL else held for pk, way, held in found}
    otherwise = _("It no longer holds.")
    return "\n".join(f"{name}: {why.get(pk) or otherwise}" for pk, name in names.items())
