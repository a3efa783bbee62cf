"""What a correction says about the invoice that it replaces."""

from decimal import Decimal
from typing import Any, NamedTuple

from billing.invoicing.causes import CAUSES, Lines, cause_texts, causes
from billing.models import Invoice
from bizden.money import ZERO
from tariffs.rating import AMOUNTS

__all__ = ["CAUSES", "Change", "Lines", "cause_texts", "causes", "changes", "printed_cause", "summary"]

_LABELS = {
    "base": ("基本料金", "Base charge"),
    "energy": ("電力量料金", "Energy"),
    "fuel": ("燃料費調整額", "Fuel adjustment"),
    "market": ("市場連動の調整額", "Market adjustment"),
    "subsidy": ("政府支援による値引き", "Government subsidy"),
    "other": ("その他の料金・値引き", "Other charges"),
    "rounding": ("端数処理", "Rounding"),
    "levy": ("再エネ賦課金", "Renewable energy levy"),
    "discount": ("割引", "Discount"),
    "fee": ("解約金", "Termination fee"),
    "total": ("ご請求金額", "Total"),
    "tax": ("うち消費税額", "Of which consumption tax"),
}


class Change(NamedTuple):
    kind: str
    label: str
    old: Decimal
    new: Decimal
    difference: Decimal


def summary(invoice: Invoice) -> dict[str, Any]:
    return {"number": invoice.number, "issued_on": invoice.issued_on, "kwh": invoice.kwh, **_amounts(invoice)}


def printed_cause(invoice: Invoice) -> str:
    """What the customer is told: a cancellation's reason, or a correction's causes."""
    return invoice.details.get("reason") or "、".join(cause_texts(invoice))


def changes(invoice: Invoice, language: str | None = "ja") -> list[Change]:
    """Old, new and difference for each line that either invoice has."""
    old = {name: Decimal(invoice.details["replaces"].get(name, 0)) for name in AMOUNTS}
    new = dict.fromkeys(AMOUNTS, ZERO) if invoice.status == Invoice.Status.CANCELLATION else _amounts(invoice)
    for side in (old, new):
        side["rounding"] = side["total"] - sum(side[name] for name in AMOUNTS if name not in ("total", "tax"))
    own_name = next((line["facts"]["name"] for line in invoice.lines if line["kind"] == "market"), "")
    return [
        Change(
            kind,
            own_name if kind == "market" and own_name and language == "ja" else labels[language != "ja"],
            old[kind],
            new[kind],
            new[kind] - old[kind],
        )
        for kind, labels in _LABELS.items()
        if old[kind] or new[kind] or kind in ("total", "tax")
    ]


def _amounts(invoice: Invoice) -> dict[str, Decimal]:
    return {name: getattr(invoice, name) for name in AMOUNTS}
