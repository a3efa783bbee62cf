"""What a correction says about the invoice that it replaces."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from billing.models import Invoice
from bizden.money import ZERO, plain
from tariffs.rating import AMOUNTS, Bill, Usage

Lines = list[dict[str, Any]]

# Corrections print the Japanese, so a released phrase is never edited.
CAUSES = {
    "usage": ("ご使用量の訂正", "Usage corrected"),
    "period": ("ご使用期間または検針月の訂正", "Period or bill month corrected"),
    "plan": ("料金プランまたは契約容量の訂正", "Plan, its prices or the size corrected"),
    "terms": ("適用する約款の変更", "Another revision of the terms applies"),
    "fuel": ("燃料費調整単価の訂正", "Fuel price corrected"),
    "market": ("市場価格の訂正", "Market price corrected"),
    "subsidy": ("政府支援による値引き単価の訂正", "Subsidy corrected"),
    "levy": ("再エネ賦課金単価の訂正", "Levy corrected"),
    "discount": ("割引額の訂正", "Discount corrected"),
    "fee": ("解約金の訂正", "Termination fee corrected"),
    "tax": ("消費税の訂正", "Tax corrected"),
}
_LABELS = {
    "base": ("基本料金", "Base charge"),
    "energy": ("電力量料金", "Energy"),
    "fuel": ("燃料費調整額", "Fuel adjustment"),
    "market": ("市場連動の調整額", "Market adjustment"),
    "subsidy": ("政府支援による値引き", "Government subsidy"),
    "rounding": ("端数処理", "Rounding"),
    "levy": ("再エネ賦課金", "Renewable energy levy"),
    "discount": ("割引", "Discount"),
    "fee": ("解約金", "Termination fee"),
    "total": ("ご請求金額", "Total"),
    "tax": ("うち消費税額", "Of which consumption tax"),
}
# The facts whose change is each cause: the kinds of line, and the names of the facts.
_EVIDENCE = {
    "plan": (("base",), ("plan", "price", "size")),
    "terms": (("fuel",), ("revision",)),
    "fuel": (("fuel",), ("price",)),
    "subsidy": (("subsidy",), ("price",)),
    "levy": (("levy",), ("price",)),
    "discount": (("discount",), ("discount",)),
}


class Change(NamedTuple):
    kind: str
    label: str
    old: Decimal
    new: Decimal
    difference: Decimal


def summary(invoice: Invoice) -> dict[str, Any]:
    return {"number": invoice.number, "issued_on": invoice.issued_on, "kwh": invoice.kwh, **_amounts(invoice)}


def causes(old: Invoice, bill: Bill, lines: Lines, usage: Usage) -> list[str]:
    found = {name: _facts(old.lines, *evidence) != _facts(lines, *evidence) for name, evidence in _EVIDENCE.items()}
    markets = [_facts(side, ("fuel", "market"), ("market",)) - {(None,)} for side in (old.lines, lines)]
    found["market"] = all(markets) and markets[0] != markets[1]
    found["usage"] = old.kwh != bill.kwh
    found["period"] = (old.period_start, old.bill_month) != (usage.period_start, usage.bill_month)
    found["fee"] = old.fee != bill.amounts["fee"]
    found["tax"] = old.details["tax_rate"] != plain(bill.tax_rate) or (
        old.total == bill.total and old.tax != bill.amounts["tax"]
    )
    if not (found["usage"] or found["period"]):
        found["plan"] |= (old.base, old.energy) != (bill.amounts["base"], bill.amounts["energy"])
    if found["terms"]:  # Another revision may well look at another month's or area's prices.
        found["fuel"] = found["market"] = False
    return [name for name in CAUSES if found[name]]


def cause_texts(invoice: Invoice, language: str | None = "ja") -> list[str]:
    return [CAUSES[name][language != "ja"] for name in invoice.details.get("causes", [])]


def printed_cause(invoice: Invoice) -> str:
    """What the customer is told: a cancellation's reason, or a correction's causes."""
    return invoice.details.get("reason") or "、".join(cause_texts(invoice))


def changes(invoice: Invoice, language: str | None = "ja") -> list[Change]:
    """Old, new and difference for each line that either invoice has."""
    old = {name: Decimal(invoice.details["replaces"][name]) for name in AMOUNTS}
    new = dict.fromkeys(AMOUNTS, ZERO) if invoice.status == Invoice.Status.CANCELLATION else _amounts(invoice)
    for side in (old, new):
        side["rounding"] = side["total"] - sum(side[name] for name in AMOUNTS[:-2])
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


def _facts(lines: Lines, kinds: Iterable[str], names: Iterable[str]) -> set[tuple[Any, ...]]:
    return {tuple(map(line["facts"].get, names)) for line in lines if line["kind"] in kinds}
