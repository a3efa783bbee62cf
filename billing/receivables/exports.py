"""Balances, open debts, deposits, debits and entries as tables."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import QuerySet
from django.utils import timezone

from billing.models import Invoice
from billing.models.invoices import invoice_number
from billing.receivables import accounts, banks, books, cached_balances
from billing.receivables.core.account import PAYMENT, Position
from billing.receivables.models import Debit, Deposit, Entry
from bizden.db import bulk
from bizden.months import day_in, iso_month
from bizden.tables.cells import LongCode, Table, Value

AGE_COLUMNS = ("not_due", "days_1_30", "days_31_60", "days_61_90", "days_over_90")
JAPANESE = {
    "balance": "残高",
    "overdue": "延滞額",
    "oldest_due": "最も古い支払期日",
    "open": "未入金額",
    "not_due": "期日前",
    "days_1_30": "延滞30日以内",
    "days_31_60": "延滞60日以内",
    "days_61_90": "延滞90日以内",
    "days_over_90": "延滞90日超",
    "paid_on": "日付",
    "amount": "金額",
    "payer": "振込依頼人",
    "state": "状態",
    "account": "口座",
    "debit_on": "振替日",
    "result": "振替結果",
    "debit_number": "顧客番号",
    "kind": "種類",
    "reference": "整理番号",
    "is_reversal": "取消",
    "recorded_by": "記録者",
    "date": "日付",
    "debit": "借方",
    "credit": "貸方",
    "tax_category": "税区分",
    "memo": "摘要",
    "debit_sub": "借方補助科目",
    "credit_sub": "貸方補助科目",
    "basis": "集計の基準",
    "period": "期間",
    "documents": "件数",
    "before_tax": "税抜売上",
    "untaxed": "消費税の対象外",
    "subsidy_kwh": "政府支援の対象電力量",
    "opening": "月初の売掛金",
    "carried_in": "開始残高",
    "receipts": "入金",
    "refunds": "返金",
    "bank_fees": "振込手数料の当社負担",
    "write_offs": "貸倒処理",
    "recoveries": "回収による戻し",
    "closing": "月末の売掛金",
}


def day_or_today(on: date | None = None) -> date:
    return on or timezone.localdate()


def _positions(day: date) -> Iterator[list[tuple[accounts.Holder, Position]]]:
    if collection := books.current():
        for batch in accounts.everyone(collection):
            yield [(holder, account.on(day)) for holder, account in batch]


def balances(day: date) -> Table:
    rows = (
        (
            holder.code, position.balance, position.overdue(day), position.oldest_due, holder.name,
            *cached_balances.aged(((debt.due_on, debt.open) for debt in position.debts), day),
        )
        for batch in _positions(day)
        for holder, position in batch
        if position.balance
    )  # fmt: skip
    return Table(["customer_code", "balance", "overdue", "oldest_due", "customer_name", *AGE_COLUMNS], rows)


def open_items(day: date) -> Table:
    def rows() -> Iterator[tuple[Value, ...]]:
        for batch in _positions(day):
            serials = [debt.document.serial for _holder, position in batch for debt in position.debts if debt.document]
            points = dict(
                Invoice.objects.filter(serial__among=serials).order_by().values_list("serial", "supply_point")
            )
            for holder, position in batch:
                for debt in position.debts:
                    about: tuple[Value, ...] = (None, None, None)
                    if document := debt.document:
                        point = LongCode(points[document.serial])
                        about = invoice_number(document.serial), point, iso_month(document.bill_month)
                    yield holder.code, *about, debt.due_on, debt.open, holder.name

    return Table(["customer_code", "number", "supply_point", "bill_month", "due_on", "open", "customer_name"], rows())


def _days(month: date | None) -> tuple[date, date]:
    return (month, day_in(month, 31)) if month else (date.min, date.max)


def deposits_of(month: date | None = None) -> QuerySet[Deposit]:
    return Deposit.objects.filter(amount__gt=0, paid_on__range=_days(month))


def deposit_table(deposits: QuerySet[Deposit]) -> Table:
    def rows() -> Iterator[tuple[Value, ...]]:
        for batch in bulk.batched(deposits.order_by("paid_on", "pk").iterator(accounts.BATCH), accounts.BATCH):
            codes = defaultdict(list)
            paid = Entry.objects.filter(
                deposit__among=[one.pk for one in batch], kind=PAYMENT, reverses=None, reversals=None
            )
            for deposit, code in paid.order_by("pk").values_list("deposit", "customer__code"):
                codes[deposit].append(code)
            for one in batch:
                yield one.paid_on, one.amount, one.payer, " ".join(codes[one.pk]), one.state, banks.masked(one.account)

    return Table(["paid_on", "amount", "payer", "customer_code", "state", "account"], rows())


def debits_of(month: date | None = None) -> QuerySet[Debit]:
    return Debit.objects.filter(request__debit_on__range=_days(month), request__discarded_at=None)


def debit_table(debits: QuerySet[Debit]) -> Table:
    found = debits.order_by("request__debit_on", "number").values_list(
        "request__debit_on", "customer__code", "amount", "result", "customer__name", "number"
    )
    rows = ((*row, number.lstrip("0")) for *row, number in found.iterator(accounts.BATCH))
    return Table(["debit_on", "customer_code", "amount", "result", "customer_name", "debit_number"], rows)


def entries_of(month: date | None = None) -> QuerySet[Entry]:
    return Entry.objects.filter(paid_on__range=_days(month))


def entry_table(entries: QuerySet[Entry]) -> Table:
    found = entries.order_by("paid_on", "pk").values_list(
        "paid_on", "customer__code", "kind", "amount", "reference", "reason", "created_by__username", "reverses"
    )
    rows = ((*row, "yes" if reverses else "no") for *row, reverses in found.iterator(accounts.BATCH))
    return Table(
        ["paid_on", "customer_code", "kind", "amount", "reference", "reason", "recorded_by", "is_reversal"], rows
    )
