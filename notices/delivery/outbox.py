"""Puts messages into the outbox, selects them, and checks them just before they go out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from operator import attrgetter
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from billing.invoicing import documents
from billing.models import Contract, Customer, Invoice
from billing.models.invoices import NOT_A_SAMPLE
from bizden import changes, pdf
from bizden.db import bulk, locks
from bizden.errors import Refused
from bizden.months import from_iso_month
from notices.delivery import waiting_confirmations
from notices.invoices import packing, sent_versions
from notices.letters import addressing, statement
from notices.letters.addressing import route, sender_of
from notices.letters.layout import Letter, address_sheet
from notices.models import Enclosure, Message
from notices.revisions import promises

State = Message.State
Selection = Mapping[str, Any]
"""Describes a set of messages. A job stores its selection in its params.

Every key is optional: `kind`, `revision` (an id), `month`, `corrections` and `message` (an id). A selection of invoices
may also have `invoice` (an id).
"""

holds: list[Callable[[Sequence[Message]], Mapping[int, str]]] = []
"""Lists the functions that can keep a message back.

`check` calls each function just before messages are mailed or printed. The function returns the id of each message that
must not go out, with the reason.
"""

_CHECKED = (
    "name", "postal_code", "address", "email", "channel", "refused", "own_channel", "own_address", "cover", "held",
)  # fmt: skip


def selected(selection: Selection) -> QuerySet[Message]:
    """Returns the messages of the selection, in any state."""
    lookups = {"kind": "kind", "revision": "revision", "message": "pk"}
    found = Message.objects.filter(**{lookup: selection[key] for key, lookup in lookups.items() if key in selection})
    enclosed = Q(bill_month=from_iso_month(selection["month"])) if "month" in selection else Q()
    if "corrections" in selection:
        enclosed &= Q(invoice__replaces__isnull=False)
    return found.filter(pk__in=Enclosure.objects.filter(enclosed).values("message")) if enclosed else found


def pending(selection: Selection) -> QuerySet[Message]:
    """Returns the waiting messages that are still worth sending.

    A message is left out if its revision has been withdrawn, or if every invoice in the message has been corrected.
    """
    # An invoice is sound if nothing replaces it, not even a draft correction.
    sound = Enclosure.objects.filter(message=OuterRef("message"), invoice__successors=None)
    all_wrong = Enclosure.objects.filter(~Exists(sound), message=OuterRef("pk"), invoice__successors__isnull=False)
    found = selected(selection).filter(~Exists(all_wrong), state=State.WAITING, out_on=None)
    return found.exclude(revision__status="withdrawn")


def returned_post() -> QuerySet[Message]:
    """Returns the post that came back from a name and address that the customer still has."""
    returned = Message.objects.filter(state=State.RETURNED, out_on=None, channel=Message.Channel.POST)
    return returned.filter(
        name=F("customer__name"), address=F("customer__address"), postal_code=F("customer__postal_code")
    )


def needs_an_address() -> Exists:
    """Builds a condition on messages: the message is a copy of returned post, and the customer has no new address."""
    return Exists(returned_post().filter(pk=OuterRef("copy_of")))


def waiting(selection: Selection) -> QuerySet[Message]:
    """Returns the messages that can go out now, unless `check` keeps them back at the last moment."""
    return pending(selection).exclude(needs_an_address(), channel=Message.Channel.POST, own_channel=False)


def invoices_in(selection: Selection) -> QuerySet[Invoice]:
    """Returns the documents of the selection that customers ought to have, whether or not they have gone out."""
    return _narrow(sent_versions.due(), selection)


def samples_in(selection: Selection) -> QuerySet[Invoice]:
    """Returns the current invoices of the selection that are samples, and so cannot go out."""
    samples = Invoice.objects.filter(status=Invoice.Status.ISSUED).exclude(NOT_A_SAMPLE)
    return _narrow(samples, selection) if sent_versions.has_samples() else samples.none()


def _narrow(found: QuerySet[Invoice], selection: Selection) -> QuerySet[Invoice]:
    if "month" in selection:
        found = found.filter(bill_month=from_iso_month(selection["month"]))
    if "invoice" in selection:
        found = found.filter(pk=selection["invoice"])
    return found.filter(replaces__isnull=False) if "corrections" in selection else found


def unqueued_invoices(selection: Selection) -> QuerySet[Invoice]:
    """Returns the documents of the selection that are in no message, or only in messages that came back."""
    return invoices_in(selection).filter(~sent_versions.in_messages(set(State) - {State.RETURNED}))


@transaction.atomic
def check(messages: QuerySet[Message]) -> list[Message]:
    """Checks messages just before they go out, and returns the messages that may go.

    The check rewrites outdated confirmations, takes each customer's present address, removes corrected invoices, and
    then calls the functions in `holds`. A message that is kept back stores the reason in `Message.held`.
    """
    for untrue in waiting_confirmations.outdated(messages.select_for_update(of=["self"])):
        _rewrite(untrue)
    found = list(messages.select_related("customer").select_for_update(of=["self"]).order_by("pk").defer("pdf"))
    letters = [message for message in found if message.kind != Message.Kind.INVOICE]
    checked = attrgetter(*_CHECKED, "pk")
    before = {message.pk: checked(message) for message in found}
    for message in letters:
        route(message, message.customer)
    found = letters + packing.refresh([message for message in found if message.kind == Message.Kind.INVOICE])
    reasons = {pk: reason for hold in holds for pk, reason in hold(found).items()} if found else {}
    for message in found:
        message.held = str(reasons.get(message.pk, ""))
    bulk.update_rows(Message, _CHECKED, [now for message in found if (now := checked(message)) != before[message.pk]])
    return [message for message in found if message.pk not in reasons]


def promises_in(messages: QuerySet[Message]) -> list[changes.Scope]:
    """Returns the scopes that the caller must announce when these messages go out or come back.

    A customer keeps the waiver that a document has promised them. Sending such a document, or getting it back, can
    therefore change a termination fee.
    """
    waives = Q(revision__status="withdrawn") | Q(kind=Message.Kind.CANCELLATION, revision__isnull=False)
    letters = messages.filter(waives).order_by()
    contracts = {pk for pair in letters.values_list("contract", "coverage__contract") for pk in pair if pk}
    bills = Enclosure.objects.filter(promises.MAY_WAIVE, message__in=messages.order_by().values("pk"))
    contracts.update(bills.values_list("invoice__read__contract", flat=True))
    return [{"contracts": sorted(contracts)}] if contracts else []


def document(message: Message) -> bytes:
    """Returns one PDF with everything that goes into the envelope, or that is attached to the e-mail."""
    cover, is_invoice = message.cover, message.kind == Message.Kind.INVOICE
    if not (cover and (is_invoice or message.channel == Message.Channel.POST)):
        return documents.invoice_pdf(packing.items_of(message)[0].invoice) if is_invoice else bytes(message.pdf or b"")
    to = documents.addressee(message.name, message.postal_code, message.address, _customer_code(message))
    if is_invoice:
        return statement.document(to, cover, packing.items_of(message))
    sheet = address_sheet(to, cover["issuer"], date.fromisoformat(cover["dated"]), message.subject)
    return pdf.merge([sheet, bytes(message.pdf or b"")])


def _customer_code(message: Message) -> str:
    """Returns the code that the customer had when the message left, so that a later code changes no sent PDF."""
    if message.state not in (*Message.OUT, State.RETURNED):
        return message.customer.code
    left = message.sent_at or (message.batch or message).created_at
    then = message.customer.history.filter(history_date__lte=left).values_list("code", flat=True).first()
    return then or message.customer.code


def put(message: Message, letter: Letter) -> bool:
    """Saves the letter in a message that has not gone out. Returns whether the content of the message changed."""
    customer = message.customer = letter.customer
    if is_new := (digest := letter.digest()) != message.digest:
        if addressing.has_own_postal_address(message):
            message.cover = addressing.plain_cover()
        else:
            message.name, message.postal_code, message.address = customer.name, customer.postal_code, customer.address
            message.cover = None
        message.subject, message.body, message.pdf, message.digest = letter.title, letter.body(), letter.pdf(), digest
        message.sender, message.created_at = sender_of(letter.issuer), timezone.now()
    route(message, customer)
    message.save()
    return is_new


@transaction.atomic
def queue_invoices(unqueued: Iterable[Invoice]) -> int:
    """Adds each invoice to its customer's waiting message of the same month, or to a new message.

    Returns the number of invoices that were added. Some invoices cannot be added, for example samples.
    """
    given = list(unqueued)
    customers = {invoice.customer_id for invoice in given}
    packing.lock(customers)
    new = list(unqueued_invoices({}).filter(pk__in=[invoice.pk for invoice in given]))
    same_month = Message.objects.filter(enclosures__bill_month__in={invoice.bill_month for invoice in new})
    return packing.pack(customers, new, same_month)["written"]


def confirm_change(customer: Customer) -> Message:
    return _confirm(Message(kind=Message.Kind.CHANGE, customer=customer))


def confirm_cancellation(contract: Contract) -> Message:
    return _confirm(Message(kind=Message.Kind.CANCELLATION, customer=contract.customer, contract=contract))


def _confirm(new: Message) -> Message:
    """Writes the confirmation, in the message that still waits if there is one.

    If nothing is left to confirm, the waiting message is deleted and `Refused` is raised.
    """
    waiting = waiting_confirmations.rewritable(Message.objects.filter(state=State.WAITING, kind=new.kind))
    waiting = waiting.filter(customer=new.customer, contract=new.contract)
    with transaction.atomic():
        locks.hold("letters")
        message = waiting.select_for_update(of=["self"]).first() or new
        refusal = _rewrite(message)
    if refusal:
        raise refusal
    return message


def _rewrite(message: Message) -> Refused | None:
    """Writes a confirmation from today's facts.

    If there is nothing to confirm, this deletes the message and returns the reason.
    """
    try:
        letter = waiting_confirmations.letter_for(message, timezone.localdate())
    except Refused as refusal:
        if message.pk:
            message.delete()
        return refusal
    message.revision = letter.waived_under
    put(message, letter)
    return None
