"""Which version of each invoice a customer has, and so what a correction is measured against."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Lower

from billing.invoicing import issuing
from billing.invoicing.hooks import Document
from billing.invoicing.layouts import baselines
from billing.models import Invoice
from billing.models.invoices import NOT_A_SAMPLE
from bizden.money import ZERO
from notices.models import Enclosure, Message

Status = Invoice.Status
MAY_HAVE = (*Message.OUT, *Message.ON_ITS_WAY)


@dataclass(frozen=True)
class Holding:
    """What became of an invoice and of its earlier versions."""

    invoice: Invoice | None = None
    """The latest of them that the customer has, or may come to have."""
    skipped: Sequence[Invoice] = ()
    """The later ones, which never went out."""
    in_doubt: bool = False
    """`invoice` is printed but not posted, or may have been mailed."""
    prepared: bool = False
    """Any of them has been in the outbox."""


def of(replaced: Collection[int]) -> dict[int, Holding]:
    """For each of these ids of invoices."""
    if not replaced:
        return {}
    reads = list(Invoice.objects.filter(pk__in=replaced).values_list("read", flat=True))
    issued = Invoice.objects.filter(read__among=reads, serial__isnull=False).defer("lines")
    versions = {version.pk: version for version in issued}
    states = defaultdict(set)
    for invoice_id, state in Enclosure.objects.filter(invoice__read__among=reads).values_list(
        "invoice", "message__state"
    ):
        states[invoice_id].add(state)

    def walk_back(version: Invoice | None) -> Holding:
        skipped: list[Invoice] = []
        while version and states[version.pk].isdisjoint(MAY_HAVE):
            skipped.append(version)
            version = versions.get(version.replaces_id or 0)
        if version is None:
            return Holding(skipped=skipped, prepared=any(states[unsent.pk] for unsent in skipped))
        return Holding(version, skipped, in_doubt=states[version.pk].isdisjoint(Message.OUT), prepared=True)

    return {pk: walk_back(versions[pk]) for pk in replaced}


def note_what_was_sent(written: Sequence[Document]) -> None:
    """Has each new correction measured against what the customer has, where that is not the invoice that it replaces.

    An invoice that never came near the outbox may have been delivered another way, so its correction is left alone.
    A sample asked for no money, so the first real invoice in its place asks for all of it.
    """
    replacing = [(document, document.replaces) for document in written if document.replaces]
    holdings = of([replaced.pk for _document, replaced in replacing])
    for document, replaced in replacing:
        holding, ends_sample = holdings[replaced.pk], replaced.is_sample and not document.is_sample
        if holding.skipped and (holding.prepared or ends_sample):
            document.details["had"] = baselines.baseline(holding.invoice, holding.skipped)
        # A reissue keeps its due date, unless that passed before any copy went out. A debit's day is the bank's.
        is_past = document.issued_on and document.due_on and document.due_on < document.issued_on
        if document.issued_on and is_past and not holding.invoice and "payment" not in replaced.details:
            document.due_on = issuing.due_date(document.issued_on)
        if holding.invoice and holding.invoice.replaces_id and (day := _due_as_sent(holding.invoice)):
            document.details["told_due"] = {holding.invoice.number: day.isoformat()}


def _due_as_sent(version: Invoice) -> date | None:
    """A correction that went as a plain invoice gave its own due date, which the stored document does not show."""
    sent = version.enclosures.filter(message__state__in=MAY_HAVE).select_related("had").order_by("pk").first()
    if sent is None:
        return None
    return _due_as_sent(sent.had) if sent.had and baselines.change(version, sent.had) <= 0 else version.due_on


def due() -> QuerySet[Invoice]:
    """What customers ought to have: current invoices, and the cancellation of any that they were sent. No samples."""
    cancellation_since = Invoice.objects.filter(
        read=OuterRef("invoice__read"),
        status=Status.CANCELLATION,
        serial__gte=OuterRef("invoice__serial"),
        serial__lt=OuterRef(OuterRef("serial")),
    )
    had_it = Enclosure.objects.filter(
        ~Exists(cancellation_since),  # A read that was cancelled, billed anew and cancelled again.
        invoice__read=OuterRef("read"),
        invoice__serial__lt=OuterRef("serial"),
        message__state__in=MAY_HAVE,
    )
    wanted = Q(status=Status.ISSUED) | (Q(status=Status.CANCELLATION) & Q(Exists(had_it)))
    return Invoice.objects.filter(wanted, NOT_A_SAMPLE if has_samples() else Q())


def has_samples() -> bool:
    """The issuer cannot be removed, so if the first invoice had one, all have, and their details need not be read."""
    return Invoice.objects.filter(serial=1).exclude(NOT_A_SAMPLE).exists()


def in_messages(states: Iterable[str]) -> Exists:
    """A condition on invoices."""
    # A mailing changes states faster than PostgreSQL's statistics follow. Expecting no rows, it would compare every
    # invoice with every message; `Lower` hides the column, so that it expects some.
    enclosures = Enclosure.objects.alias(state=Lower("message__state"))
    return Exists(enclosures.filter(invoice=OuterRef("pk"), state__in=list(states)))


@dataclass
class Position:
    """One customer's invoices in yen. The three add up to their current invoices, samples apart."""

    sent: Decimal = ZERO
    """The invoices that they have, each in the latest version that reached them."""
    waiting: Decimal = ZERO
    """What the messages that are not out yet will add to that, or take from it."""
    unprepared: Decimal = ZERO
    """Likewise for documents that are in no message, or in one that has to be prepared again."""


def positions(customers: Collection[int] | None = None) -> dict[int, Position]:
    """By customer id. It reads all their documents, so it is for checks rather than for pages."""
    own = Q() if customers is None else Q(customer__among=customers)
    found: dict[int, Position] = defaultdict(Position)
    issued = Invoice.objects.filter(own, serial__isnull=False).defer("lines", "details").order_by("serial")
    has: dict[int, Invoice | None] = {}
    for document in issued.annotate(is_out=in_messages(Message.OUT)):
        earlier = has.get(document.replaces_id or 0)
        has[document.pk] = document if document.is_out else earlier
        if document.is_out:
            found[document.customer_id].sent += baselines.change(document, earlier)
    not_out = Enclosure.objects.filter(message__state__in=[Message.State.WAITING, *Message.ON_ITS_WAY])
    for lacking in due().filter(own, ~in_messages(Message.OUT)).defer("lines", "details"):
        earlier, position = has[lacking.pk], found[lacking.customer_id]
        if enclosure := not_out.filter(invoice=lacking, had=earlier).select_related("had").first():
            position.waiting += baselines.change(lacking, enclosure.had)
        else:
            position.unprepared += baselines.change(lacking, earlier)
    return dict(found)
