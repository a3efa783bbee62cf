"""Takes the bank's answers to a request: payments for what was collected, and suspensions for what cannot be."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.receivables import books, cached_balances, entries
from billing.receivables.core.debit_file import COLLECTED, NO_FUNDS, RESULTS
from billing.receivables.debits import requests
from billing.receivables.models import Collection, Debit, DebitRequest, Entry, Mandate
from bizden.actions import Action
from bizden.db import bulk
from bizden.errors import Refused

_ENTRY_COLUMNS = ("customer_id", "amount", "kind", "paid_on", "request_id", "reason", "created_by_id", "created_at")


class Asked(NamedTuple):
    id: int
    customer: int
    number: str
    account: str
    amount: Decimal
    result: str
    by_hand: bool


def asked(request: DebitRequest, numbers: Iterable[str]) -> dict[str, Asked]:
    rows = request.debits.filter(number__among=numbers).values_list(*Asked._fields)
    return {debit.number: debit for debit in map(Asked._make, rows)}


def find_request(consignor: str, month_and_day: str, amounts: dict[str, Decimal]) -> DebitRequest | None:
    """A result's date has no year, so of that day's requests the one that holds most of its rows is meant."""

    def fit(request: DebitRequest) -> tuple[object, ...]:
        held = sum(debit.amount == amounts[number] for number, debit in asked(request, amounts).items())
        return held, request.debit_on <= timezone.localdate(), request.debit_on

    found = requests.in_force().filter(consignor_code=consignor)
    return max((request for request in found if f"{request.debit_on:%m%d}" == month_and_day), key=fit, default=None)


def fault(collection: Collection, request: DebitRequest, result: str) -> str:
    """Only money needs an open day."""
    return books.fault_of_day(collection, request.debit_on) if result == COLLECTED else ""


def apply(
    collection: Collection,
    request: DebitRequest,
    answers: Sequence[tuple[Asked, str]],
    *,
    user_id: int | None,
    reason: str = "",
) -> None:
    """The caller holds the lock, and passes only debits that are awaited."""
    by_result: dict[str, list[Asked]] = defaultdict(list)
    for debit, result in answers:
        by_result[result].append(debit)
    for result, debits in by_result.items():
        Debit.objects.filter(pk__among=[debit.id for debit in debits]).update(result=result)
    collected = by_result[COLLECTED]
    stamp = (Entry.Kind.PAYMENT.value, request.debit_on, request.pk, "", user_id, timezone.now())
    bulk.insert_rows(Entry, _ENTRY_COLUMNS, ((debit.customer, debit.amount, *stamp) for debit in collected))
    cached_balances.refresh(collection, [debit.customer for debit in collected])
    DebitRequest.objects.filter(pk=request.pk).update(
        awaited=F("awaited") - len(answers), collected=F("collected") + sum(debit.amount for debit in collected)
    )

    failed = {debit.customer: (debit, result) for debit, result in answers if result not in (COLLECTED, NO_FUNDS)}
    suspended = []
    for mandate in Mandate.objects.filter(customer__among=failed, suspended=""):
        debit, result = failed[mandate.customer_id]
        if str(mandate.account) == debit.account:
            mandate.suspended = result
            suspended.append(mandate)
    bulk.update_all(suspended, user_id=user_id, reason=reason)


def record_by_hand(request: DebitRequest, number: str, result: str, *, user_id: int | None) -> None:
    """For a debit that the bank's file left out, or that the bank reported on paper."""
    with _by_hand(gettext_lazy("Result of a debit entered"), request, number):
        collection = books.lock()
        debit = asked(request, [number]).get(number)
        if debit is None or debit.result or result not in RESULTS:
            raise Refused(_("This debit is no longer awaited. Reload the page."))
        if message := fault(collection, request, result):
            raise Refused(message)
        Debit.objects.filter(pk=debit.id).update(by_hand=True)
        apply(collection, request, [(debit, result)], user_id=user_id)


def take_back(request: DebitRequest, number: str, *, user_id: int | None) -> None:
    """Undoes all that a result entered by hand did. The debit is awaited again."""
    with _by_hand(gettext_lazy("Result of a debit taken back"), request, number):
        collection = books.lock()
        debit = asked(request, [number]).get(number)
        if debit is None or not debit.by_hand:
            raise Refused(_("Only a result that was entered by hand can be taken back."))
        Debit.objects.filter(pk=debit.id).update(result="", by_hand=False)
        collected = debit.amount if debit.result == COLLECTED else 0
        DebitRequest.objects.filter(pk=request.pk).update(
            awaited=F("awaited") + 1, collected=F("collected") - collected
        )
        paid = Entry.objects.filter(customer=debit.customer, request=request, reverses=None, reversals=None)
        day, reason = books.booking_day(collection, request.debit_on), _("The result was entered by mistake")
        entries.store(collection, [entries.reversal_of(one, day=day, reason=reason, user_id=user_id) for one in paid])
        for mandate in Mandate.objects.filter(customer=debit.customer, suspended=debit.result):
            mandate.suspended = ""
            mandate.save()


def _by_hand(title: Any, request: DebitRequest, number: str) -> AbstractContextManager[Action]:
    """The request's own page undoes these actions."""
    customers = request.debits.filter(number=number).values_list("customer", flat=True)
    return books.changing(title, "receivables.change_debit", customers, is_undoable=False)
