"""Finds which version of each invoice a customer has been sent. A correction is measured against that version."""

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
"""Lists the states of a message that the customer has received or may still receive."""


@dataclass(frozen=True)
class Holding:
    """Describes which version the customer has, among an invoice and its earlier versions."""

    invoice: Invoice | None = None
    """Gives the latest version that the customer has received or may still receive, or None if there is none."""
    skipped: Sequence[Invoice] = ()
    """Lists the versions after `invoice`, which never went out."""
    in_doubt: bool = False
    """Says whether `invoice` is still on its way: it is printed but not posted, or it may have been mailed."""
    prepared: bool = False
    """Says whether any of the versions has been in the outbox."""


def of(replaced: Collection[int]) -> dict[int, Holding]:
    """Returns, for each of these invoice ids, the version of that invoice that the customer has."""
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
    """Notes in each new correction which version the customer has, if that is not the invoice that it replaces.

    An invoice that was never in the outbox may have been delivered another way, so its correction is still measured
    against it. A sample asked for no money, so the first real invoice that replaces a sample asks for the whole amount.
    This function is one of `hooks.before_writing`, and it can also change the due date.
    """
    replacing = [(document, document.replaces) for document in written if document.replaces]
    holdings = of([replaced.pk for _document, replaced in replacing])
    for document, replaced in replacing:
        holding, ends_sample = holdings[replaced.pk], replaced.is_sample and not document.is_sample
        if holding.skipped and (holding.prepared or ends_sample):
            document.details["had"] = baselines.baseline(holding.invoice, holding.skipped)
        # A reissue keeps its due date, unless that date passed before any version went out. The due date of a direct
        # debit never changes here, because the bank debits on that day.
        is_past = document.issued_on and document.due_on and document.due_on < document.issued_on
        if document.issued_on and is_past and not holding.invoice and "payment" not in replaced.details:
            document.due_on = issuing.due_date(document.issued_on)
        if holding.invoice and holding.invoice.replaces_id and (day := _due_as_sent(holding.invoice)):
            document.details["told_due"] = {holding.invoice.number: day.isoformat()}


def _due_as_sent(version: Invoice) -> date | None:
    """Returns the due date that the customer was given when this version was sent.

    A correction that went out as a plain invoice gave its own due date, which the stored document does not print.
    """
    sent = version.enclosures.filter(message__state__in=MAY_HAVE).select_related("had").order_by("pk").first()
    if sent is None:
        return None
    return _due_as_sent(sent.had) if sent.had and baselines.change(version, sent.had) <= 0 else version.due_on


def due() -> QuerySet[Invoice]:
    """Returns the documents that customers ought to have.

    These are the current invoices, and the cancelling document of each invoice that was sent. Samples are left out.
    """
    cancellation_since = Invoice.objects.filter(
        read=OuterRef("invoice__read"),
        status=Status.CANCELLATION,
        serial__gte=OuterRef("invoice__serial"),
        serial__lt=OuterRef(OuterRef("serial")),
    )
    had_it = Enclosure.objects.filter(
        # A read can be cancelled, billed again and cancelled again. Only a version after the last cancellation counts.
        ~Exists(cancellation_since),
        invoice__read=OuterRef("read"),
        invoice__serial__lt=OuterRef("serial"),
        message__state__in=MAY_HAVE,
    )
    wanted = Q(status=Status.ISSUED) | (Q(status=Status.CANCELLATION) & Q(Exists(had_it)))
    return Invoice.objects.filter(wanted, NOT_A_SAMPLE if has_samples() else Q())


def has_samples() -> bool:
    """Returns whether any sample has been issued.

    Only the first invoice needs to be read. The issuer cannot be deleted, so if the first invoice has the issuer's
    details, every later invoice has them too.
    """
    return Invoice.objects.filter(serial=1).exclude(NOT_A_SAMPLE).exists()


def in_messages(states: Iterable[str]) -> Exists:
    """Builds a condition on invoices: the invoice is in a message that has one of these states."""
    # A mailing changes the states of messages faster than PostgreSQL updates its statistics. If the planner expects no
    # rows, it compares every invoice with every message. `Lower` hides the column, so the planner expects some rows.
    enclosures = Enclosure.objects.alias(state=Lower("message__state"))
    return Exists(enclosures.filter(invoice=OuterRef("pk"), state__in=list(states)))


@dataclass
class Position:
    """Divides one customer's invoices into three amounts of yen.

    The three amounts add up to the total of the customer's current invoices, without samples.
    """

    sent: Decimal = ZERO
    """Adds up the invoices that the customer has, each in the latest version that reached the customer."""
    waiting: Decimal = ZERO
    """Gives the amount that the messages that have not gone out yet will add to `sent`. It may be negative."""
    unprepared: Decimal = ZERO
    """Gives the same for documents that are in no message, or in a message that must be prepared again."""


def positions(customers: Collection[int] | None = None) -> dict[int, Position]:
    """Returns each customer's `Position`, by customer id.

    This reads all the documents of the customers, so it is meant for checks and is too slow for a page.
    """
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
