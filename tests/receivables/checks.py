"""What must hold of the money after anything at all."""

from collections import Counter
from datetime import timedelta

from django.db.models import Sum
from django.utils import timezone

from billing.models import Invoice
from billing.receivables import accounts, books, cached_balances
from billing.receivables.core.account import SIGNS
from billing.receivables.journal import postings, sums
from billing.receivables.journal.postings import Role
from billing.receivables.models import DebitRequest, Deposit, DueTotal, Entry, Standing
from bizden.months import month_of


def books_agree():
    """Documents less money equal the balance, equal open debts less credit, equal the journal's 売掛金."""
    if (collection := books.current()) is None:
        return
    last = timezone.localdate() + timedelta(10)
    positions = {holder.id: account.on() for batch in accounts.everyone(collection) for holder, account in batch}
    balance = sum(position.balance for position in positions.values())
    assert balance == sum(sum(debt.open for debt in one.debts) - one.spare for one in positions.values())

    billed, days = 0, set(Entry.objects.values_list("paid_on", flat=True))
    for document in Invoice.objects.filter(issued_on__gte=collection.collect_from).select_related("replaces"):
        if document.details["issuer"]:
            billed += 0 if document.status == "cancellation" else document.total
            billed -= old.total if (old := document.replaces) and old.details["issuer"] else 0
            days.add(document.issued_on)
    entries = list(Entry.objects.values_list("kind", "amount"))
    recovered = sum(one.amount for one in sums.recoveries(collection, min(days, default=last), last))
    assert billed + sum(SIGNS[kind] * amount for kind, amount in entries) + recovered == balance
    assert sums.receivables_on(collection, last) == balance

    days |= {day for pair in Deposit.objects.values_list("paid_on", "set_asides__day") for day in pair if day}
    ledger = Counter()
    for month in set(map(month_of, days)):
        for posting in postings.of_month(collection, month):
            assert posting.amount > 0
            ledger[posting.debit] += posting.amount
            ledger[posting.credit] -= posting.amount
    assert ledger[Role.RECEIVABLE] + sum(amount for kind, amount in entries if kind == "opening") == balance
    unmatched = Deposit.objects.filter(state="unmatched", amount__gt=0).aggregate(sum=Sum("amount", default=0))
    assert -ledger[Role.SUSPENSE] == unmatched["sum"]
    _copies_agree(collection, positions)


def _copies_agree(collection, positions):
    for request in DebitRequest.objects.filter(discarded_at=None):
        rows = list(request.debits.values_list("result", "amount"))
        assert (request.count, request.total) == (len(rows), sum(amount for _result, amount in rows))
        assert request.awaited == sum(not result for result, _amount in rows)
        assert request.collected == sum(amount for result, amount in rows if result == "0")
    for deposit in Deposit.objects.all():
        paid = sum(entry.amount for entry in deposit.entries.filter(kind="payment"))
        assert paid == (deposit.amount if deposit.state == "matched" else 0)
    assert cached_balances.documents_behind(collection) == 0
    derived = {
        pk: (one.balance, [(debt.due_on, debt.open) for debt in one.debts])
        for pk, one in positions.items()
        if one.balance
    }
    assert {one.pk: (one.balance, cached_balances.debts_in(one.debts)) for one in Standing.objects.all()} == derived
    by_due_date = Counter()
    for _balance, debts in derived.values():
        for due_on, amount in debts:
            by_due_date[due_on] += amount
    assert dict(DueTotal.objects.exclude(open=0).values_list("due_on", "open")) == by_due_date
