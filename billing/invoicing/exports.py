"""Builds the export tables of invoices, flagged drafts and held bills."""

from collections.abc import Callable
from typing import Any

from django.db.models import Q, QuerySet

from billing.invoicing import flags
from billing.models import Hold, Invoice
from billing.models.invoices import invoice_number
from bizden.months import iso_month
from bizden.tables.cells import LongCode, Table, Value
from tariffs import gaps

JAPANESE = {
    "number": "請求書番号", "status": "状態", "customer_code": "お客さま番号", "customer_name": "お客さま名",
    "supply_point": "供給地点特定番号", "bill_month": "検針月", "period_start": "使用期間開始日", "read_date": "検針日",
    "kwh": "使用量", "base": "基本料金", "energy": "電力量料金", "fuel": "燃料費調整額", "market": "市場連動の調整額",
    "subsidy": "政府支援の値引き", "levy": "再エネ賦課金", "discount": "割引", "fee": "解約金", "total": "請求額",
    "tax": "消費税額", "replaces": "訂正元", "difference": "差額", "issued_on": "発行日", "due_on": "支払期日",
    "reason": "理由", "message": "内容", "before": "現行", "after": "改定案", "comparison": "比較の種類",
    "other": "その他の料金", "flag": "確認事項", "accepted_by": "承認者",
    "from_date": "開始日", "to_date": "終了の翌日",
}  # fmt: skip
_COLUMNS = (
    "number", "status", "customer_code", "customer_name", "supply_point", "bill_month", "period_start", "read_date",
    "kwh", "base", "energy", "fuel", "market", "subsidy", "levy", "discount", "fee", "total", "tax", "replaces",
    "difference", "issued_on", "due_on", "other",
)  # fmt: skip
_SOURCES = {"number": "serial", "replaces": "replaces__serial"}
_SHOWN: dict[str, Callable[[Any], Value]] = {
    "number": invoice_number,
    "replaces": invoice_number,
    "supply_point": LongCode,
    "bill_month": iso_month,
}


def current_invoices() -> QuerySet[Invoice]:
    """Returns the current issued invoice of each read, or the draft if the read has no issued invoice."""
    return Invoice.objects.filter(Q(status="issued") | Q(status="draft", replaces=None)).order_by("pk")


def all_invoices() -> QuerySet[Invoice]:
    return Invoice.objects.order_by("pk")


def invoice_table(invoices: QuerySet[Invoice]) -> Table:
    found = invoices.values_list(*(_SOURCES.get(name, name) for name in _COLUMNS)).iterator(2000)
    shown = [_SHOWN.get(name) for name in _COLUMNS]
    rows = ([show(value) if show else value for show, value in zip(shown, row, strict=True)] for row in found)
    return Table(_COLUMNS, rows)


def flag_table(drafts: QuerySet[Invoice]) -> Table:
    rows = (
        (LongCode(draft.supply_point), draft.read_date, flag, message, draft.customer_code, draft.accepted_by)
        for draft in drafts.defer("lines").order_by("pk").iterator(2000)
        for flag, message in flags.described(draft)
    )
    return Table(["supply_point", "read_date", "flag", "message", "customer_code", "accepted_by"], rows)


def held_table(held: QuerySet[Hold]) -> Table:
    found = held.values_list("read__contract__supply_point", "read__read_date", "reason", "gaps").iterator(2000)
    rows = ((LongCode(point), day, reason, gaps.message(lacks)) for point, day, reason, lacks in found)
    return Table(["supply_point", "read_date", "reason", "message"], rows)
