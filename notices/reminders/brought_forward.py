"""The account on the statement that goes with invoices, by which a correction's difference settles itself."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.models import Invoice
from billing.receivables import accounts, books
from billing.receivables.core import account as core
from billing.receivables.debits import requests
from bizden.money import ZERO
from bizden.months import japanese_date
from notices.invoices import sent_versions
from notices.letters.layout import yen
from notices.letters.statement import Account, Packet

_STILL_OWED = (
    "先にお送りしたご請求のお支払期日は、それぞれの請求書のとおりです。"
    "行き違いにお支払いが済んでおりましたら、ご容赦ください。"
)
_MORE_TO_COME = "別にお送りする書類の金額は、含まれておりません。"


class _Versions(NamedTuple):
    """Documents, by number."""

    had: set[int | None]
    """Those that have gone out, or are on their way."""
    wrong: set[int | None]
    """Those with a correction waiting."""


def sections(packets: Sequence[Packet]) -> list[Account | None]:
    if (collection := books.current()) is None:
        return [None] * len(packets)
    customers = [packet.customer_id for packet in packets]
    loaded, awaited = accounts.load(collection, customers), requests.awaited(customers)
    own = Invoice.objects.filter(customer__among=customers).order_by()
    versions = _Versions(
        had=set(own.filter(sent_versions.in_messages(sent_versions.MAY_HAVE)).values_list("serial", flat=True)),
        wrong=set(own.filter(serial=None, replaces__isnull=False).values_list("replaces__serial", flat=True)),
    )
    return [
        _section(packet, loaded[packet.customer_id], versions, awaited.get(packet.customer_id, ZERO))
        for packet in packets
    ]


def _unsent(account: core.Account, had: set[int | None]) -> dict[int, list[core.Document]]:
    """For each read, its documents after the last that the customer has, oldest first."""
    found: dict[int, list[core.Document]] = defaultdict(list)
    for document in sorted(account.documents, key=lambda document: document.serial):
        found[document.read] = [] if document.serial in had else [*found[document.read], document]
    return {read: documents for read, documents in found.items() if documents}


def _heard_of(account: core.Account, had: set[int | None]) -> list[core.Document]:
    """The other documents. One that never went out counts from the day of the later version that did."""
    found, days = [], {}
    for document in sorted(account.documents, key=lambda document: -document.serial):
        if document.serial in had:
            days[document.read] = document.day
        if document.read in days:
            found.append(document._replace(day=days[document.read]))
    return found


def _not_asked_yet(documents: list[core.Document], open_now: Decimal, wrong: set[int | None]) -> Decimal:
    """The part of one read's unsent documents that a statement leaves out.

    What has been paid of them stays in, or that money would look like credit. So does a reduction, unless it is wrong.
    """
    amount = sum((document.amount for document in documents), ZERO)
    return amount if documents[-1].serial in wrong else min(max(amount, ZERO), open_now)


def _section(packet: Packet, account: core.Account, versions: _Versions, awaited: Decimal) -> Account | None:
    """The account as the customer can know it: nobody is asked for a document that they have not been sent."""
    serials, reads = {one.serial for one in packet.invoices}, {one.read_id for one in packet.invoices}
    if not any(document.serial in serials for document in account.documents):
        return None
    position, unsent = account.on(), _unsent(account, versions.had - serials)
    open_by_read: dict[int | None, Decimal] = defaultdict(Decimal)
    for debt in position.debts:
        open_by_read[debt.document.read if debt.document else None] += debt.open
    left_out = [_not_asked_yet(unsent[read], open_by_read[read], versions.wrong) for read in unsent.keys() - reads]
    due = position.balance - sum(left_out)

    known = core.Account(_heard_of(account, versions.had - serials), account.movements)
    first = min(document.day for document in account.documents if document.serial in serials)
    last_bill = max((document.day for document in known.documents if document.day < first), default=None)
    since = [movement for movement in account.movements if movement.day > (last_bill or date.min)]

    def moved(kind: str) -> Decimal:
        return sum((movement.effect for movement in since if movement.kind == kind), ZERO)

    brought = (known.on(last_bill).balance if last_bill else ZERO) + moved(core.OPENING)
    paid, refunded = moved(core.PAYMENT), moved(core.REFUND)
    other = due - brought - paid - refunded - packet.amount
    if len(packet.invoices) == 1 and not (brought or paid or refunded or other):
        return None
    as_of = f"（{japanese_date(last_bill)}時点）" if last_bill else ""
    rows = [
        (f"前回までの残高{as_of}", brought),
        ("その後のご入金", paid),
        *([("ご返金", refunded)] if refunded else []),
        *([("ほかのご請求・調整", other)] if other else []),
        ("今回のご請求", packet.amount),
    ]
    has_others = due > sum(open_by_read[read] for read in reads) or due > max(packet.amount, ZERO)
    note = _note(packet, due, awaited, has_others=has_others) + (_MORE_TO_COME if any(left_out) else "")
    return Account(rows, due, note, has_others)


def _note(packet: Packet, due: Decimal, awaited: Decimal, *, has_others: bool) -> str:
    if due < 0:
        note = "お預かりしている金額は、次回以降のご請求に充てさせていただきます。"
    elif awaited and due:
        note = f"このうち{yen(min(awaited, due))}は、口座振替のお手続き中です。"
    else:
        note = _STILL_OWED if due and has_others else ""
    if due < packet.amount and any("payment" in invoice.details for invoice in packet.invoices):
        debit = f"今回のお振替額は{yen(due)}です。" if due > 0 else "今回のお振替はございません。"
        return f"お預かりしていた金額を充てましたので、{debit}{note}"
    return note
