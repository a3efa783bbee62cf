"""The account on the statement that goes with invoices, by which a correction's difference settles itself."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from billing.receivables import accounts, books
from billing.receivables.core import account as core
from billing.receivables.debits import requests
from bizden.money import ZERO
from bizden.months import japanese_date
from notices.letters.layout import yen
from notices.letters.statement import Account, Packet

_STILL_OWED = (
    "前回までの残高のお支払期日は、それぞれの請求書のとおりです。"
    "行き違いにお支払いが済んでおりましたら、ご容赦ください。"
)


def sections(packets: Sequence[Packet]) -> list[Account | None]:
    if (collection := books.current()) is None:
        return [None] * len(packets)
    customers = [packet.customer_id for packet in packets]
    loaded, awaited = accounts.load(collection, customers), requests.awaited(customers)
    return [_section(packet, loaded[packet.customer_id], awaited.get(packet.customer_id, ZERO)) for packet in packets]


def _section(packet: Packet, account: core.Account, awaited: Decimal) -> Account | None:
    serials = {invoice.serial for invoice in packet.invoices}
    reads = {invoice.read_id for invoice in packet.invoices}
    enclosed = [document for document in account.documents if document.serial in serials]
    if not enclosed:
        return None
    # A version that the customer never got is part of what is enclosed, and so was no earlier bill.
    unsent: list[core.Document] = []
    for document in sorted(account.documents, key=lambda document: -document.serial):
        if document.read in reads and (document in enclosed or sum(one.amount for one in unsent) != packet.amount):
            unsent.append(document)
    if sum(document.amount for document in unsent) != packet.amount:
        unsent = enclosed
    first = min(document.day for document in unsent)
    last_bill = max((document.day for document in account.documents if document.day < first), default=None)
    since = [movement for movement in account.movements if movement.day > (last_bill or date.min)]

    def moved(*kinds: str) -> Decimal:
        return sum((movement.effect for movement in since if movement.kind in kinds), ZERO)

    brought = (account.on(last_bill).balance if last_bill else ZERO) + moved(core.OPENING)
    paid, refunded, due = moved(core.PAYMENT), moved(core.REFUND), account.on().balance
    other = due - brought - paid - refunded - packet.amount
    if len(packet.invoices) == 1 and not (brought or paid or refunded or other):
        return None
    as_of = f"（{japanese_date(last_bill)}時点）" if last_bill else ""
    rows = [
        (f"前回までの残高{as_of}", brought),
        ("その後のご入金", paid),
        *([("ご返金", refunded)] if refunded else []),
        *([("別にお送りするご請求・その他の調整", other)] if other else []),
        ("今回のご請求", packet.amount),
    ]
    if due < 0:
        note = "お預かりしている金額は、次回以降のご請求に充てさせていただきます。"
    elif awaited and due:
        note = f"このうち{yen(min(awaited, due))}は、口座振替のお手続き中です。"
    else:
        note = _STILL_OWED if due > max(packet.amount, ZERO) else ""
    if due < packet.amount and any("payment" in invoice.details for invoice in packet.invoices):
        debit = f"今回のお振替額は{yen(due)}です。" if due > 0 else "今回のお振替はございません。"
        note = f"お預かりしていた金額を充てましたので、{debit}{note}"
    return Account(rows, due, note)
