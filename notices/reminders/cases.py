"""Who may be reminded, or warned, and of what."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Customer, Invoice
from billing.receivables import accounts
from billing.receivables.core import names
from billing.receivables.core.account import Debt
from billing.receivables.core.debit_file import NO_FUNDS, RESULTS
from billing.receivables.models import Collection, Debit, Deposit, Mandate, Pause
from billing.receivables.transfers.matching import Directory
from bizden.money import ZERO
from notices.invoices import sent_versions
from notices.models import Enclosure, Message
from notices.reminders.models import Demand

KINDS = (Message.Kind.REMINDER, Message.Kind.WARNING)
DAYS_IN_THE_POST = 4
"""Ordinary post is not delivered at weekends."""
_TELLING = 5
"""A shorter name is part of too many others."""


def mark(debt: Debt) -> str:
    """Its document's number, or the day of one that has none."""
    return str(debt.document.serial if debt.document else debt.due_on)


class Letter(NamedTuple):
    message: Message
    demand: Demand

    def arrives_by(self) -> date:
        by_post = self.message.channel == Message.Channel.POST
        return (self.message.out_on or timezone.localdate()) + timedelta(DAYS_IN_THE_POST * by_post)

    def is_too_late(self, collection: Collection) -> bool:
        """For a warning: it does not leave the customer the days that it must."""
        ends_on = self.demand.ends_on
        return ends_on is not None and ends_on < self.arrives_by() + timedelta(collection.notice_days)


@dataclass
class Case:
    collection: Collection
    debts: list[Debt]
    """Open, and not in the bank's hands."""
    excuse: str = ""
    """Why this customer is to be left alone."""
    will_be_debited: bool = False
    debit_refused: bool = False
    letters: list[Letter] = field(default_factory=list)

    def overdue(self, day: date) -> list[Debt]:
        return [debt for debt in self.debts if debt.due_on < day]

    def amount(self, day: date) -> Decimal:
        return sum((debt.open for debt in self.overdue(day)), ZERO)

    def about_oldest(self, kind: str) -> list[Letter]:
        """The letters that list the oldest debt, and have not come back."""
        return [
            letter
            for letter in self.letters
            if letter.message.kind == kind and letter.message.state != Message.State.RETURNED
            if self.debts and mark(self.debts[0]) in letter.demand.debts
        ]

    def needs_reminder(self, day: date) -> bool:
        if self.excuse or not self.debts or self.debts[0].due_on + timedelta(self.collection.remind_after) > day:
            return False
        return all(
            letter.message.state == Message.State.WAITING and self.objection(letter) for letter in self.reminders
        )

    @property
    def reminders(self) -> list[Letter]:
        return self.about_oldest(Message.Kind.REMINDER)

    @property
    def reminded_on(self) -> date | None:
        return min((letter.message.out_on for letter in self.reminders if letter.message.out_on), default=None)

    def amount_reminded(self, day: date) -> Decimal:
        listed = {one for letter in self.reminders if letter.message.out_on for one in letter.demand.debts}
        return sum((debt.open for debt in self.overdue(day) if mark(debt) in listed), ZERO)

    @property
    def warning(self) -> Letter | None:
        """The one that stands, or waits to go."""
        sound = [
            letter
            for letter in self.about_oldest(Message.Kind.WARNING)
            if not (
                self.objection(letter)
                if letter.message.state == Message.State.WAITING
                else letter.is_too_late(self.collection)
            )
        ]
        return sound[-1] if sound else None

    def may_be_warned(self, day: date) -> bool:
        return not self.excuse and self._reminded_long_before(day) and not self.warning

    def objection(self, letter: Letter) -> str:
        """Why a waiting letter must not go now."""
        amount = self.amount(letter.demand.dated)
        if self.excuse:
            return self.excuse
        if not amount and any(mark(debt) in letter.demand.debts for debt in self.debts):
            return _("The customer's invoice has a later due date. Preparing the reminders again withdraws it.")
        if not amount:
            return _("It has been paid, or is being debited. Preparing the reminders again withdraws it.")
        if amount != letter.demand.amount:
            return _("The amount has changed. Prepare it again.")
        if letter.is_too_late(self.collection):
            return _("The day of termination is too near by now. Prepare it again.")
        if letter.demand.ends_on and not self._reminded_long_before(timezone.localdate()):
            return _("No reminder has reached the customer long enough ago.")
        return ""

    def _reminded_long_before(self, day: date) -> bool:
        return self.reminded_on is not None and self.reminded_on + timedelta(self.collection.warn_after) <= day


def of(collection: Collection, customer_ids: Sequence[int]) -> dict[int, Case]:
    """Everything known counts, whatever its date: nobody is to be reminded of what they have paid."""
    loaded = accounts.load(collection, customer_ids)
    found = {pk: Case(collection, loaded[pk].on().debts) for pk in customer_ids}
    owing = [pk for pk, case in found.items() if case.debts]
    _leave_to_the_bank(found, owing)
    _go_by_what_was_sent(found)
    for pk in _with_waiting_reduction(found):
        found[pk].excuse = _("A correction that lowers the debt waits. Issue or decline it first.")
    for pk in (
        Mandate.objects.filter(customer__among=owing, suspended__in=RESULTS)
        .order_by()
        .values_list("customer", flat=True)
    ):
        found[pk].debit_refused = True
    for pk in _with_waiting_deposit(owing):
        found[pk].excuse = _("A deposit in this customer's name waits to be matched.")
    paused = Pause.objects.filter(customer__among=owing).exclude(until__lt=timezone.localdate())
    for pk in paused.values_list("customer", flat=True):
        found[pk].excuse = _("Reminders paused")
    letters = Message.objects.filter(customer__among=customer_ids, kind__in=KINDS).select_related("demand")
    demands: dict[int | None, Demand] = {}
    for message in letters.defer("pdf", "body").order_by("pk"):
        if demand := demands.get(message.copy_of_id) or getattr(message, "demand", None):
            demands[message.pk] = demand
            found[message.customer_id].letters.append(Letter(message, demand))
    return found


def without_their_invoice(found: dict[int, Case], day: date) -> set[int]:
    """The customers with an overdue invoice that is not recorded as sent. It may have gone another way."""
    reads = _reads(debt for case in found.values() for debt in case.overdue(day))
    unsent = Invoice.objects.filter(~sent_versions.in_messages(Message.OUT), read__among=reads).order_by()
    return set(unsent.filter(status=Invoice.Status.ISSUED).values_list("customer", flat=True))


def _reads(debts: Iterable[Debt]) -> set[int]:
    return {debt.document.read for debt in debts if debt.document}


def _with_waiting_reduction(found: dict[int, Case]) -> set[int]:
    """Whichever of the customer's invoices it corrects, since credit pays their oldest debt."""
    owing = [pk for pk, case in found.items() if case.debts]
    drafts = Invoice.objects.filter(customer__among=owing, status=Invoice.Status.DRAFT, difference__lt=0)
    return set(drafts.order_by().values_list("customer", flat=True))


def _go_by_what_was_sent(found: dict[int, Case]) -> None:
    """Where a later version is the first to go to the customer, its due date is the only one that they know."""
    reads = _reads(debt for case in found.values() for debt in case.debts)
    later = Invoice.objects.filter(read__among=reads, replaces__isnull=False, due_on__isnull=False)
    first_sent = Enclosure.objects.filter(invoice__in=later, had=None).exclude(message__state=Message.State.RETURNED)
    told = dict(first_sent.order_by("invoice__serial").values_list("invoice__read", "invoice__due_on"))
    for case in found.values() if told else ():
        for debt in case.debts:
            if debt.document and (day := told.get(debt.document.read)):
                debt.due_on = max(debt.due_on, day)
        case.debts.sort(key=Debt.turn)


def _leave_to_the_bank(found: dict[int, Case], owing: list[int]) -> None:
    """Takes out what is awaited, and what a working mandate has yet to ask for."""
    debits = defaultdict(list)
    unpaid = Debit.objects.filter(customer__among=owing, result__in=("", NO_FUNDS))
    for debit in unpaid.select_related("request").order_by("-request__due_by"):
        debits[debit.customer_id].append(debit)
    working = {one.customer_id: one for one in Mandate.objects.filter(customer__among=owing, suspended="").order_by()}
    for pk in debits.keys() | working.keys():
        case = found[pk]
        # A request leaves out what earlier ones await, so it stands for the latest of the debts that it could reach.
        for debit in (debit for debit in debits[pk] if not debit.result):
            left = debit.amount
            for debt in reversed(case.debts):
                left -= debt.take(left) if _was_in(debt, debit) else 0
        if mandate := working.get(pk):
            failed = [debit for debit in debits[pk] if debit.result and debit.account == str(mandate.account)]
            case.debts = [debt for debt in case.debts if any(_was_in(debt, debit) for debit in failed)]
            case.will_be_debited = True
        case.debts = [debt for debt in case.debts if debt.open]


def _was_in(debt: Debt, debit: Debit) -> bool:
    request = debit.request
    return debt.due_on <= request.due_by and (debt.document is None or debt.document.serial <= request.last_serial)


def _with_waiting_deposit(customer_ids: list[int]) -> set[int]:
    waiting = list(Deposit.objects.filter(state=Deposit.State.UNMATCHED, amount__gt=0).only("payer", "payer_key"))
    if not waiting:
        return set()
    directory = Directory(waiting, among=customer_ids)
    named = {pk for deposit in waiting for pk in directory.by_number(deposit)}.union(*directory.by_name.values())
    # Matching wants the very name. To wait, it is enough that a payer's text holds it, say before a department's.
    payers = " ".join(["", *{deposit.payer_key for deposit in waiting}, ""])
    for pk, *written in Customer.objects.filter(pk__among=customer_ids).order_by().values_list("pk", "kana", "name"):
        if any((key if len(key) >= _TELLING else f" {key} ") in payers for key in map(names.key, written) if key):
            named.add(pk)
    return named & set(customer_ids)
