"""The tables of invoices and held bills."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from billing.models import Hold, Invoice
from billing.models.invoices import invoice_number
from bizden.months import iso_month
from bizden.tables.cells import LongCode, Table
from tariffs import gaps
from tariffs.rating import AMOUNTS

JAPANESE = {
    "number": "請求書番号", "status": "状態", "customer_code": "お客さま番号", "customer_name": "お客さま名",
    "supply_point": "供給地点特定番号", "bill_month": "検針月", "period_start": "使用期間開始日", "read_date": "検針日",
    "kwh": "使用量", "base": "基本料金", "energy": "電力量料金", "fuel": "燃料費調整額", "market": "市場連動の調整額",
    "subsidy": "政府支援の値引き", "levy": "再エネ賦課金", "discount": "割引", "fee": "解約金", "total": "請求額",
    "tax": "消費税額", "replaces": "訂正元", "difference": "差額", "issued_on": "発行日", "due_on": "支払期日",
    "reason": "理由", "message": "内容", "before": "現行", "after": "改定案", "comparison": "比較の種類",
}  # fmt: skip
_PLAIN = ("period_start", "read_date", "kwh", *AMOUNTS)


def current_invoices() -> QuerySet[Invoice]:
    """For each read, its latest issued invoice, or else its draft."""
    return Invoice.objects.filter(Q(status="issued") | Q(status="draft", replaces=None)).order_by("pk")


def all_invoices() -> QuerySet[Invoice]:
    return Invoice.objects.order_by("pk")


def invoice_table(invoices: QuerySet[Invoice]) -> Table:
    first, last = (
        ("status", "customer_code", "customer_name", "supply_point", "bill_month"),
        ("difference", "issued_on", "due_on"),
    )

    def rows() -> Iterator[list[Any]]:
        found = invoices.values_list("serial", "replaces__serial", *first, *_PLAIN, *last).iterator(2000)
        for serial, replaced, status, code, name, point, month, *rest in found:
            head = [invoice_number(serial), status, code, name, LongCode(point), iso_month(month)]
            yield [*head, *rest[: len(_PLAIN)], invoice_number(replaced), *rest[len(_PLAIN) :]]

    return Table(["number", *first, *_PLAIN, "replaces", *last], rows())


def held_table(held: QuerySet[Hold]) -> Table:
    found = held.values_list("read__contract__supply_point", "read__read_date", "reason", "gaps").iterator(2000)
    rows = ((LongCode(point), day, reason, gaps.message(lacks)) for point, day, reason, lacks in found)
    return Table(["supply_point", "read_date", "reason", "message"], rows)
