"""Ranks the customers whose money a waiting deposit may be. It reads only indexed copies, so it stays quick."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import accumulate

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from billing.models import Customer, Invoice
from billing.receivables import cached_balances
from billing.receivables.core import names
from billing.receivables.debits import requests
from billing.receivables.models import DebitRequest, Deposit, Mandate, PayerName, Standing
from billing.receivables.transfers import intake
from billing.receivables.transfers.matching import serials_in
from billing.supply import search
from bizden.money import ZERO
from bizden.screens import filters
from bizden.text import heard_key

USUAL_FEES = frozenset(map(Decimal, (
    55, 77, 99, 110, 145, 150, 154, 160, 165, 209, 220, 229, 275, 330, 385, 440, 484, 495, 550, 605, 660, 770, 880, 990,
)))  # fmt: skip
SHOWN = 9
_EACH_WAY = 40
_NEAR = 0.7


@dataclass
class Suggestion:
    customer: Customer
    balance: Decimal
    score: float = 0
    reasons: list[str] = field(default_factory=list)
    fee: Decimal = ZERO
    """What the deposit lacks of the customer's oldest debts, if that is a usual bank fee."""
    is_known: bool = False
    """Whether the payer's name is the customer's already."""

    def add(self, score: float, reason: str) -> None:
        self.score += score
        self.reasons.append(reason)


def for_deposit(deposit: Deposit, *, typed: str = "") -> list[Suggestion]:
    """The best first. With `typed`, the customers that a search for it finds, however poorly they fit."""
    clues = _clues(deposit)
    if typed:
        exact = Customer.objects.filter(code=typed.strip()).values_list("pk", flat=True)
        searched = Customer.objects.filter(pk__in=search.customer_ids(typed)).order_by().values_list("pk", flat=True)
        candidates = {*exact, *searched[:200]}
    else:
        candidates = {*clues, *_by_name_or_amount(deposit)}
        if deposit.payer_key and not clues and not Standing.objects.filter(name_key=deposit.payer_key).exists():
            # Somebody who owes nothing may have paid twice, or early. This takes a search, so it comes last.
            named = Customer.objects.filter(search_key__holds=heard_key(deposit.payer_key)).order_by()
            candidates.update(named.values_list("pk", flat=True)[:_EACH_WAY])
    owing = {standing.pk: standing for standing in Standing.objects.filter(pk__among=candidates)}
    found = []
    for customer in Customer.objects.filter(pk__among=candidates).order_by().only("code", "name", "kana"):
        standing = owing.get(customer.pk)
        suggestion = Suggestion(customer, standing.balance if standing else ZERO)
        for score, reason, is_name in clues.get(customer.pk, ()):
            suggestion.add(score, reason)
            suggestion.is_known |= is_name
        _judge_name(suggestion, deposit.payer_key)
        _judge_amount(suggestion, deposit.amount, standing)
        if customer.code == typed.strip():
            suggestion.score += 1000
        if typed or suggestion.score:
            found.append(suggestion)
    return sorted(found, key=lambda suggestion: (-suggestion.score, suggestion.customer.code))[:SHOWN]


def _clues(deposit: Deposit) -> dict[int, list[tuple[int, str, bool]]]:
    words, key = names.words(f"{deposit.payer} {deposit.remark}"), deposit.payer_key or None
    codes = Customer.objects.filter(code__in={*words, *map(str.lower, words)})
    invoices = Invoice.objects.filter(serial__in=serials_in(words))
    sources: list[tuple[QuerySet, str, tuple[int, str, bool]]] = [
        (codes, "pk", (70, _("The transfer has this customer's code"), False)),
        (invoices, "customer", (70, _("The transfer has this customer's invoice number"), False)),
        (PayerName.objects.filter(key=key), "customer", (55, _("A remembered payer"), True)),
        (Mandate.objects.filter(holder_key=key), "customer", (50, _("The mandate's account holder"), True)),
    ]
    clues = defaultdict(list)
    for rows, column, clue in sources:
        for customer in set(rows.order_by().values_list(column, flat=True)[:_EACH_WAY]):
            clues[customer].append(clue)
    return clues


def _by_name_or_amount(deposit: Deposit) -> set[int]:
    """Near names stand side by side in the index. One that differs at its start is found by its amount."""
    key, with_fee = deposit.payer_key, [deposit.amount + fee for fee in USUAL_FEES]
    rows = Standing.objects.values_list("pk", flat=True)
    ways = [
        rows.filter(name_key__gte=key).order_by("name_key"),
        rows.filter(name_key__lt=key).order_by("-name_key"),
        rows.filter(balance=deposit.amount),
        rows.filter(oldest_open=deposit.amount),
        rows.filter(balance__in=with_fee),
        rows.filter(oldest_open__in=with_fee),
    ]
    return {pk for way in ways for pk in way[:_EACH_WAY]}


def _judge_name(suggestion: Suggestion, payer: str) -> None:
    own = names.key(suggestion.customer.kana or suggestion.customer.name)
    if suggestion.is_known or not own or not payer:
        return
    if own == payer:
        suggestion.is_known = bool(suggestion.customer.kana)
        suggestion.add(50, _("The same name"))
        return
    shorter, longer = sorted((own, payer), key=len)
    # Banks cut long names short, and firms add a branch or a department.
    likeness = max(SequenceMatcher(None, own, payer).ratio(), 0.85 if len(shorter) >= 4 and shorter in longer else 0)
    if likeness >= _NEAR:
        suggestion.add(45 * likeness**2, _("A near name"))


def _judge_amount(suggestion: Suggestion, amount: Decimal, standing: Standing | None) -> None:
    debts = [debt for _due_on, debt in cached_balances.debts_in(standing.debts)] if standing else []
    sums = list(accumulate(debts))
    if amount in sums or amount in debts:
        suggestion.add(35 if amount in sums else 25, _("The amount"))
    elif fee := next((total - amount for total in sums if total - amount in USUAL_FEES), None):
        suggestion.fee = fee
        suggestion.add(20, _("The amount, less a bank fee of %(fee)s") % {"fee": filters.yen(fee)})


def lump_sum_of(deposit: Deposit) -> DebitRequest | None:
    """The debit whose proceeds this seems to be. Its result pays the customers, so the deposit must not."""
    near = requests.in_force().filter(debit_on__range=(deposit.paid_on - timedelta(45), deposit.paid_on))
    return near.filter(Q(collected=deposit.amount) | Q(total=deposit.amount, awaited__gt=0)).first()


def related_to(deposit: Deposit) -> list[Deposit]:
    """The same money in another statement, or the two sides of a taking back."""
    window = deposit.paid_on - intake.TAKEN_BACK_WITHIN, deposit.paid_on + intake.TAKEN_BACK_WITHIN
    if deposit.doubt == Deposit.Doubt.TWIN:
        same = Deposit.objects.filter(paid_on=deposit.paid_on, amount=deposit.amount)
        return list(
            same.exclude(format=deposit.format, account=deposit.account, payer=deposit.payer).order_by("pk")[:SHOWN]
        )
    if deposit.doubt not in (Deposit.Doubt.TAKES_BACK, Deposit.Doubt.TAKEN_BACK):
        return []
    opposite = Deposit.objects.filter(paid_on__range=window, amount=-deposit.amount, account=deposit.account)
    return sorted(opposite[:100], key=lambda other: other.payer_key != deposit.payer_key)[:SHOWN]
