"""A month's journal, summed by day and account. All goes by the day of issue or payment, never by bill month."""

import enum
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, F, Q, QuerySet, Sum

from billing.models import Invoice
from billing.receivables import accounts
from billing.receivables.core.account import BANK_FEE, PAYMENT, REFUND, WRITE_OFF, Account, Recovery
from billing.receivables.journal import sums
from billing.receivables.models import Collection, Deposit, Entry, SetAside
from bizden.money import ZERO, cut
from bizden.months import day_in


class Role(enum.StrEnum):
    RECEIVABLE = enum.auto()
    SALES = enum.auto()
    LEVY = enum.auto()
    UNTAXED = enum.auto()
    BANK = enum.auto()
    SUSPENSE = enum.auto()
    FEE = enum.auto()
    BAD_DEBT = enum.auto()
    RECOVERED = enum.auto()


class Posting(NamedTuple):
    day: date
    debit: Role
    credit: Role
    amount: Decimal
    memo: str
    tax_rate: Decimal | None = None
    tax: Decimal = ZERO
    """Only sales have these two. Their tax is the sum of what the invoices print."""


_ENTRIES = {
    REFUND: (Role.RECEIVABLE, Role.BANK, "返金"),
    WRITE_OFF: (Role.BAD_DEBT, Role.RECEIVABLE, "貸倒処理"),
    BANK_FEE: (Role.FEE, Role.RECEIVABLE, "振込手数料の当社負担"),
}
_RECOVERIES = {
    WRITE_OFF: (Role.RECOVERED, "貸倒処理した債権の回収"),
    BANK_FEE: (Role.FEE, "当社負担とした振込手数料の戻し"),
}


def of_month(collection: Collection, month: date) -> list[Posting]:
    """No amount is negative: such a sum changes sides. Opening balances are left out: the ledger has them."""
    days = month, day_in(month, 31)
    summed: dict[Posting, list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for posting in (
        *_sales(accounts.counted(collection).filter(issued_on__range=days)),
        *_entries(Entry.objects.filter(paid_on__range=days)),
        *_deposits(days),
        *_recoveries(sums.recoveries(collection, *days)),
    ):
        figures = summed[posting._replace(amount=ZERO, tax=ZERO)]
        figures[0] += posting.amount
        figures[1] += posting.tax
    postings = [
        posting._replace(amount=amount, tax=tax)
        if amount > 0
        else posting._replace(
            debit=posting.credit,
            credit=posting.debit,
            amount=-amount,
            tax=ZERO - tax,
            memo=f"{posting.memo}（減額・取消）",
        )
        for posting, (amount, tax) in summed.items()
        if amount
    ]
    return sorted(postings, key=lambda posting: posting.day)


def receivables_of(collection: Collection, customer_ids: tuple[int, int], their: Iterable[Account]) -> Decimal:
    """Returns what the journals of all months put on 売掛金 for a range of customers, whose accounts are given."""
    within = Q(customer__gte=customer_ids[0], customer__lte=customer_ids[1])
    recovered = (recovery for account in their for recovery in account.recoveries(date(1900, 1, 1), date.max))
    made = (
        *_sales(accounts.counted_by_customer(collection).filter(within)),
        *_entries(Entry.objects.filter(within)),
        *_recoveries(recovered),
    )
    return sum((one.amount * ((one.debit is Role.RECEIVABLE) - (one.credit is Role.RECEIVABLE)) for one in made), ZERO)


def _sales(documents: QuerySet[Invoice]) -> Iterator[Posting]:
    for (day, _month, rate), sold in sums.sales(documents).items():
        energy, levy_tax = sold.total - sold.levy - sold.untaxed, cut(sold.levy * rate / (100 + rate))
        yield Posting(day, Role.RECEIVABLE, Role.SALES, energy, "電気料金", rate, sold.tax - levy_tax)
        yield Posting(day, Role.RECEIVABLE, Role.LEVY, sold.levy, "再エネ賦課金", rate, levy_tax)
        yield Posting(day, Role.RECEIVABLE, Role.UNTAXED, sold.untaxed, "解約金など（消費税の対象外）")


def _unmatched(day: date, amount: Decimal) -> Posting:
    """A deposit is in suspense but for what was matched, or set aside, as of its own day."""
    return Posting(day, Role.BANK, Role.SUSPENSE, amount, "入金（未消込）")


def _entries(entries: QuerySet[Entry]) -> Iterator[Posting]:
    entries = entries.order_by("kind")
    # Null for what came from no deposit.
    on_time = ExpressionWrapper(Q(paid_on=F("deposit__paid_on")), BooleanField())
    rows = entries.annotate(on_time=on_time).values_list("paid_on", "kind", "on_time").annotate(Sum("amount"))
    for day, kind, is_on_time, amount in rows:
        if kind in _ENTRIES:
            debit, credit, memo = _ENTRIES[kind]
            yield Posting(day, debit, credit, amount, memo)
        elif kind == PAYMENT and is_on_time is False:
            yield Posting(day, Role.SUSPENSE, Role.RECEIVABLE, amount, "仮受金の消込")
        elif kind == PAYMENT:
            yield Posting(day, Role.BANK, Role.RECEIVABLE, amount, "入金")
            if is_on_time:
                yield _unmatched(day, -amount)


def _deposits(days: tuple[date, date]) -> Iterator[Posting]:
    deposits = Deposit.objects.filter(paid_on__range=days, amount__gt=0).order_by()
    set_aside = SetAside.objects.filter(day__range=days, deposit__amount__gt=0)
    yield from (_unmatched(day, amount) for day, amount in deposits.values_list("paid_on").annotate(Sum("amount")))
    yield from (_unmatched(day, -amount) for day, amount in set_aside.values_list("day").annotate(Sum("amount")))


def _recoveries(recoveries: Iterable[Recovery]) -> Iterator[Posting]:
    for day, kind, amount in recoveries:
        credit, memo = _RECOVERIES[kind]
        yield Posting(day, Role.RECEIVABLE, credit, amount, memo)
