"""A month's sales, receipts and receivables."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.receivables import accounts, books
from billing.receivables.core.account import BANK_FEE, OPENING, PAYMENT, REFUND, WRITE_OFF
from billing.receivables.journal import sums
from billing.receivables.journal.sums import Group, Sales
from billing.receivables.models import Collection, Entry
from bizden.errors import Refused
from bizden.money import ZERO
from bizden.months import day_in, iso_month
from bizden.tables.cells import Table, Value

SALES_COLUMNS = ("documents", "before_tax", "tax", "untaxed", "total", "levy", "subsidy", "subsidy_kwh")
MONEY_COLUMNS = ("opening", "carried_in", "receipts", "refunds", "bank_fees", "write_offs", "recoveries", "closing")


@dataclass(frozen=True)
class Summary:
    by_day: dict[date, Sales]
    by_bill_month: dict[date, Sales]
    """Both cut the documents issued in the month."""
    issued: Sales
    bill_month: Sales
    """The documents of that bill month, whenever they were issued."""
    opening: Decimal
    carried_in: Decimal
    receipts: Decimal
    refunds: Decimal
    bank_fees: Decimal
    write_offs: Decimal
    recoveries: Decimal

    @property
    def closing(self) -> Decimal:
        added = self.carried_in + self.issued.total + self.refunds + self.recoveries
        return self.opening + added - self.receipts - self.bank_fees - self.write_offs


def of_month(collection: Collection, month: date) -> Summary:
    days, documents = (month, day_in(month, 31)), accounts.counted(collection)
    issued = sums.sales(documents.filter(issued_on__range=days), with_kwh=True)
    # A read that was moved to another bill month leaves this one through a document of that one.
    touching = (
        documents.filter(bill_month=month),
        documents.filter(replaces__bill_month=month).exclude(bill_month=month),
    )
    of_bill_month = (
        sold
        for part in touching
        for group, sold in sums.sales(part, with_kwh=True).items()
        if group.bill_month == month
    )
    money = sums.by_kind(Entry.objects.filter(paid_on__range=days))

    def cut_by(key: Callable[[Group], date]) -> dict[date, Sales]:
        parts: dict[date, Sales] = defaultdict(Sales)
        for group, sold in issued.items():
            parts[key(group)] += sold
        return dict(sorted(parts.items()))

    return Summary(
        by_day=cut_by(lambda group: group.issued_on),
        by_bill_month=cut_by(lambda group: group.bill_month),
        issued=sum(issued.values(), Sales()),
        bill_month=sum(of_bill_month, Sales()),
        opening=sums.receivables_on(collection, month - timedelta(1)),
        carried_in=money[OPENING],
        receipts=money[PAYMENT],
        refunds=money[REFUND],
        bank_fees=money[BANK_FEE],
        write_offs=money[WRITE_OFF],
        recoveries=sum((recovery.amount for recovery in sums.recoveries(collection, *days)), ZERO),
    )


def table(*, month: date | None = None) -> Table:
    if month is None:
        raise Refused(_("Say which month, with --month."))
    summary = of_month(books.required(), month)

    def row(basis: str, period: Value, sold: Sales) -> list[Value]:
        money = (getattr(summary, name) if basis == "month_of_issue" else None for name in MONEY_COLUMNS)
        return [basis, period, *(getattr(sold, name) for name in SALES_COLUMNS), *money]

    rows = [
        row("month_of_issue", iso_month(month), summary.issued),
        *(row("day_of_issue", day, sold) for day, sold in summary.by_day.items()),
        *(row("issued_for_bill_month", iso_month(one), sold) for one, sold in summary.by_bill_month.items()),
        row("whole_bill_month", iso_month(month), summary.bill_month),
    ]
    return Table(["basis", "period", *SALES_COLUMNS, *MONEY_COLUMNS], rows)
