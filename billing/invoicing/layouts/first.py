"""Prepares the data of layout 1, for `templates/pdf/invoice-v1.typ`.

Issued invoices are printed by this module each time, so never change what it returns.
"""

from datetime import date
from decimal import Decimal
from typing import Any

from billing.invoicing import corrections
from billing.invoicing.layouts.parties import addressee
from billing.models import Invoice, Issuer
from bizden.money import grouped
from bizden.months import add_months, japanese_date, japanese_month
from bizden.tables.cells import LongCode
from bizden.text import one_line
from tariffs.rating.wording import printed_lines


def title(invoice: Invoice) -> str:
    if invoice.status == Invoice.Status.CANCELLATION:
        return "請求取消書"
    return "電気料金請求書（訂正）" if invoice.replaces_id else "電気料金請求書"


def data(invoice: Invoice) -> dict[str, Any]:
    details, cancels = invoice.details, invoice.status == Invoice.Status.CANCELLATION
    issuer = details["issuer"] if invoice.serial else Issuer.printed()
    untaxed = Decimal(details["untaxed"]) * (-1 if cancels else 1)
    base, days = invoice.lines[0], (invoice.read_date - invoice.period_start).days
    size = (
        f"{base['facts']['size']}{base['rule'].removeprefix('base_').replace('10A', 'A')}"
        if "size" in base["facts"]
        else ""
    )
    printed = {
        "title": title(invoice),
        "stamp": "見本" if not issuer else "" if invoice.serial else "下書き",
        "number": invoice.number or "未発行",
        "issued_on": japanese_date(invoice.issued_on) if invoice.issued_on else "未発行",
        "due_on": japanese_date(invoice.due_on) if invoice.due_on and invoice.total > 0 else "",
        "issuer": issuer,
        "to": addressee(invoice.customer_name, details["postal_code"], details["address"], invoice.customer_code),
        "month": japanese_month(invoice.bill_month),
        "facts": [
            ("ご使用場所", one_line(details["site_address"] or details["address"])),
            ("供給地点特定番号", LongCode(invoice.supply_point).grouped()),
            ("ご契約", f"{base['facts']['plan']} {size}"),
            (
                "ご使用期間",
                f"{japanese_date(invoice.period_start)}～{japanese_date(invoice.last_day)}（{days}日間）",
            ),
            ("ご使用量", f"{abs(invoice.kwh):,}kWh（検針日 {japanese_date(invoice.read_date)}）"),
        ],
        "lines": [
            line | {"amount": grouped(line["amount"]), "line": None} for line in printed_lines(invoice.lines, layout=1)
        ],
        "total": grouped(invoice.total),
        "negative": invoice.total < 0,
        "tax_rate": details["tax_rate"],
        "taxed": grouped(invoice.total - untaxed),
        "tax": grouped(invoice.tax),
        "untaxed": grouped(untaxed) if untaxed else "",
        "usage": [
            {"month": add_months(invoice.bill_month, back).month, "kwh": kwh}
            for back, kwh in enumerate(details["usage"], 1 - len(details["usage"]))
        ],
        "cancels": cancels,
        "replaces": None,
    }
    if old := details.get("replaces"):
        printed["replaces"] = {
            "number": old["number"],
            "issued_on": japanese_date(date.fromisoformat(old["issued_on"])),
            "total": grouped(old["total"]),
            "cause": one_line(corrections.printed_cause(invoice)),
            "difference": grouped(invoice.difference, signed=True),
            "kwh": [f"{old['kwh']:,}", f"{invoice.kwh:,}", grouped(invoice.kwh - old["kwh"], signed=True)],
            "changes": [
                (c.label, grouped(c.old), grouped(c.new), grouped(c.difference, signed=True))
                for c in corrections.changes(invoice)
            ],
        }
    return printed
