"""Layout 2 for a one-off that is issued by itself. Issued invoices print through it: never edit its words."""

from typing import Any

from billing.invoicing.layouts import baselines, second
from billing.models import Invoice
from bizden.months import japanese_date
from bizden.tables.cells import LongCode


def data(invoice: Invoice) -> dict[str, Any]:
    """Leaves out the period, the usage and the chart, which such an invoice does not have."""
    facts = [
        ("ご使用場所", second.site(invoice)),
        ("供給地点特定番号", LongCode(invoice.supply_point).grouped()),
        ("取引年月日", japanese_date(invoice.read_date)),
    ]
    found = second.data(invoice) | {"facts": facts, "usage": []}
    if baselines.measured_against(invoice) is None:
        verb = "ご請求申し上げます" if invoice.total > 0 else "お知らせいたします"
        found["opening"][0] = f"電気のご契約に関する料金の精算につきまして、次のとおり{verb}。"
    return found
