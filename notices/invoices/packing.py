"""Puts a customer's invoices into one message, and keeps that message up to date until it goes out."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from operator import attrgetter

from django.db.models import QuerySet
from django.utils import timezone

from billing.invoicing.layouts import baselines
from billing.models import Customer, Invoice
from bizden.db import bulk, locks
from notices.invoices import sent_versions
from notices.letters import addressing, statement
from notices.letters.statement import Account, Item, Packet
from notices.models import Enclosure, Message

account_sections: list[Callable[[Sequence[Packet]], Sequence[Account | None]]] = []
"""Lists the functions that supply the account section of a statement.

A packet is the set of documents in one message. For each packet, the function returns the state of the customer's
account, or None to print no account.
"""

CUSTOMERS_A_LOCK = 1000
_WRITTEN = (
    "invoice_id", "name", "postal_code", "address", "email", "channel", "refused", "own_channel", "own_address",
    "sender", "subject", "body", "cover", "digest",
)  # fmt: skip
_Contents = list[tuple[Message, list[Invoice]]]


def lock(customers: Iterable[int]) -> None:
    """Locks the customers' messages of invoices until the transaction ends, so that no invoice enters two messages."""
    locks.hold("packing", (customer // CUSTOMERS_A_LOCK for customer in customers))


def pack(customers: Collection[int], new: Sequence[Invoice], joinable: QuerySet[Message]) -> Counter[str]:
    """Gives each customer one message with their `new` documents and the documents of their `joinable` messages.

    The customer's other waiting messages are brought up to date. The caller must have taken `lock` for the customers.
    """
    waiting = list(_waiting(customers))
    contents = _contents(waiting)
    # A copy, or a message that staff have addressed themselves, is never joined with another message.
    may_join = set(
        joinable.filter(
            customer__among=customers, state=Message.State.WAITING, copy_of=None, own_channel=False
        ).values_list("pk", flat=True)
    )
    envelopes: dict[int, tuple[Message, list[Invoice]]] = {}
    for message, invoices in contents:
        if (
            message.pk in may_join
            and (first := envelopes.setdefault(message.customer_id, (message, invoices)))[0] != message
        ):
            first[1].extend(invoices)
            invoices.clear()
    people = Customer.objects.in_bulk({invoice.customer_id for invoice in new} - envelopes.keys())
    for pk, customer in people.items():
        envelopes[pk] = (Message(kind=Message.Kind.INVOICE, customer=customer), [])
        contents.append(envelopes[pk])
    for invoice in new:
        envelopes[invoice.customer_id][1].append(invoice)
    items = _fill(contents)
    packed = [items[invoice.pk] for invoice in new if invoice.pk in items]
    return Counter(
        written=len(packed),
        kept_back=len(new) - len(packed),
        as_new=sum(bool(item.invoice.replaces_id and not item.had) for item in packed),
    )


def refresh(messages: Sequence[Message]) -> list[Message]:
    """Brings messages of invoices up to date, and returns the messages that still contain a document.

    An empty message is deleted. The caller must have locked the rows of the messages.
    """
    _fill(_contents(messages))
    return [message for message in messages if message.pk]


def record_elsewhere(delivered: QuerySet[Invoice], day: date) -> int:
    """Records that staff delivered these documents themselves, exactly as the stored documents print.

    Returns the number recorded. A document that has gone out or is on its way, for example in a print batch, is left
    out. The caller must have taken `lock` for the customers.
    """
    invoices = list(delivered.filter(~sent_versions.in_messages(sent_versions.MAY_HAVE)))
    corrected = [invoice.read_id for invoice in invoices if invoice.replaces_id]
    earlier = Invoice.objects.filter(read__among=corrected, serial__isnull=False)
    by_number = {invoice.number: invoice for invoice in earlier}
    own = defaultdict(list)
    for invoice in invoices:
        own[invoice.customer_id].append(
            Item(invoice, by_number.get((baselines.measured_against(invoice) or {}).get("number", "")))
        )
    written = []
    for pk, customer in Customer.objects.in_bulk(own).items():
        message = Message(kind=Message.Kind.INVOICE, customer=customer, name=customer.name, out_on=day)
        message.channel, message.state = Message.Channel.OTHER, Message.State.SENT
        _write(message, own[pk], None)
        written.append((message, own[pk]))
    _store(written)
    refresh(list(_waiting(own)))
    return len(invoices)


def items_of(message: Message) -> list[Item]:
    """Returns the documents of the message, each in the form in which it is sent or was sent."""
    enclosures = list(message.enclosures.select_related("invoice", "had"))
    reads = [e.invoice.read_id for e in enclosures if e.had_id and e.had_id != e.invoice.replaces_id]
    versions = {version.pk: version for version in Invoice.objects.filter(read__among=reads)}
    items = []
    for enclosure in enclosures:
        skipped, earlier = [], enclosure.invoice.replaces_id
        while earlier in versions and earlier != enclosure.had_id:
            skipped.append(versions[earlier])
            earlier = versions[earlier].replaces_id
        items.append(Item(baselines.as_sent(enclosure.invoice, enclosure.had, skipped), enclosure.had))
    return sorted(items, key=_order)


def _waiting(customers: Collection[int]) -> QuerySet[Message]:
    found = Message.objects.filter(
        kind=Message.Kind.INVOICE, state=Message.State.WAITING, customer__among=list(customers)
    )
    return found.select_related("customer").select_for_update(of=["self"]).order_by("pk")


def _contents(messages: Sequence[Message]) -> _Contents:
    """Pairs each message with its invoices. An invoice that has gone out is left out, unless the message is a copy."""
    inside = defaultdict(list)
    enclosures = Enclosure.objects.filter(message__in=messages)
    ids = list(enclosures.values_list("message", "invoice"))
    invoices = Invoice.objects.defer("lines").annotate(is_out=sent_versions.in_messages(Message.OUT))
    found = invoices.in_bulk([invoice for _message, invoice in ids])
    for message, invoice in ids:
        inside[message].append(found[invoice])
    return [(m, [invoice for invoice in inside[m.pk] if m.copy_of_id or not invoice.is_out]) for m in messages]


def _sendable(invoices: Sequence[Invoice]) -> dict[int, Item]:
    """Returns the documents that can go out now, by id.

    Three kinds of document are left out: a document that has a correction, a document whose earlier version may or may
    not reach the customer, and the cancellation of an invoice that the customer never had.
    """
    ids = [invoice.pk for invoice in invoices]
    # An invoice counts as wrong even if its correction is only a draft.
    wrong = set(Invoice.objects.filter(replaces__among=ids).values_list("replaces", flat=True))
    before = sent_versions.of([invoice.replaces_id for invoice in invoices if invoice.replaces_id])
    items = {}
    for invoice in invoices:
        holding = before.get(invoice.replaces_id or 0, sent_versions.Holding())
        pointless = invoice.status == Invoice.Status.CANCELLATION and not holding.invoice
        if not (invoice.pk in wrong or holding.in_doubt or pointless):
            items[invoice.pk] = Item(baselines.as_sent(invoice, holding.invoice, holding.skipped), holding.invoice)
    return items


def _fill(contents: _Contents) -> dict[int, Item]:
    """Saves each message with the documents that can go out, and deletes a message that has no such document."""
    items = _sendable([invoice for _message, invoices in contents for invoice in invoices])
    filled = [
        (message, sorted((items[i.pk] for i in invoices if i.pk in items), key=_order))
        for message, invoices in contents
    ]
    for message, own in filled:
        if message.pk and not own:
            message.delete()
    filled = [(message, own) for message, own in filled if own]
    packets = [Packet.of(message.customer_id, own) for message, own in filled]
    sections = [section(packets) for section in account_sections] if packets else []
    changed = []
    for index, (message, own) in enumerate(filled):
        was = message.digest
        addressing.route(message, message.customer)
        # A copy has no account section, because an old invoice would look unpaid beside today's balance.
        account = None if message.copy_of_id else next(filter(None, (found[index] for found in sections)), None)
        _write(message, own, account)
        if message.digest != was:
            changed.append((message, own))
    _store(changed)
    return items


def _write(message: Message, items: Sequence[Item], account: Account | None) -> None:
    """Sets the subject, the body, the cover sheet and the digest of the message, without saving the message."""
    last = max((item.invoice for item in items), key=lambda invoice: invoice.serial or 0)
    printed = last.customer_name, last.details["postal_code"], last.details["address"]
    moved = message.channel == Message.Channel.POST and printed != (message.name, message.postal_code, message.address)
    message.cover = None
    if len(items) > 1 or account or moved:
        dated = timezone.localdate()
        message.cover = bulk.as_stored({"dated": dated, "issuer": last.details["issuer"], "account": account})
    message.invoice_id = last.pk if len(items) == 1 else None
    message.sender = addressing.sender_of(last.details["issuer"])
    message.subject, message.body = statement.subject(items), statement.body(message.name, items, account)
    said = [message.body, message.cover, [(item.invoice.pk, item.had and item.had.pk) for item in items]]
    sent_to = [
        message.channel,
        message.email,
        message.postal_code,
        message.address,
        message.refused,
        message.own_channel,
    ]
    message.digest = hashlib.blake2b(bulk.to_json([said, sent_to]).encode(), digest_size=16).hexdigest()


def _store(filled: Sequence[tuple[Message, Sequence[Item]]]) -> None:
    stored = [message for message, _items in filled if message.pk]
    Enclosure.objects.filter(message__in=stored).delete()
    bulk.update_rows(Message, _WRITTEN, map(attrgetter(*_WRITTEN, "pk"), stored))
    bulk.insert_all([message for message, _items in filled if not message.pk])
    bulk.insert_rows(
        Enclosure,
        ["message_id", "invoice_id", "had_id", "bill_month"],
        [
            (message.pk, item.invoice.pk, item.had and item.had.pk, item.invoice.bill_month)
            for message, items in filled
            for item in items
        ],
    )


def _order(item: Item) -> tuple[date, str, date]:
    return item.invoice.bill_month, item.invoice.supply_point, item.invoice.read_date
