"""Puts reminders and warnings into the outbox, and keeps back those that events have overtaken."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables import accounts, books
from bizden.db import bulk, locks
from bizden.errors import Refused
from bizden.jobs import Counts, Payload, Piece, Work
from bizden.models import Job
from notices.delivery import outbox
from notices.letters.layout import Letter
from notices.models import Message
from notices.reminders import cases, letters
from notices.reminders.cases import Case
from notices.reminders.models import Demand

Kind = Message.Kind


def hold(messages: Sequence[Message]) -> dict[int, str]:
    """The check at the moment of sending."""
    own = {message.pk: message for message in messages if message.kind in cases.KINDS}
    if not own:
        return {}
    found = cases.of(books.required(), list({message.customer_id for message in own.values()}))
    objections = {
        letter.message.pk: case.objection(letter._replace(message=own[letter.message.pk]))
        for case in found.values()
        for letter in case.letters
        if letter.message.pk in own
    }
    return {pk: objection for pk, objection in objections.items() if objection}


def _overtaken(case: Case) -> list[int]:
    waiting = (letter for letter in case.letters if letter.message.state == Message.State.WAITING)
    return [letter.message.pk for letter in waiting if case.objection(letter)]


def _withdraw(case: Case) -> int:
    ids = _overtaken(case)
    unsent = list(Message.objects.filter(pk__in=ids, state=Message.State.WAITING).select_for_update().defer("pdf"))
    for message in unsent:
        message.delete()
    return len(unsent)


def _put(kind: str, letter: Letter, case: Case, ends_on: date | None = None) -> Message:
    message, dated = Message(kind=kind), letter.dated
    outbox.put(message, letter)
    debts = case.overdue(dated)
    listed = {"debts": list(map(cases.mark, debts)), "through": debts[-1].due_on}
    Demand.objects.create(message=message, dated=dated, amount=case.amount(dated), ends_on=ends_on, **listed)
    return message


class PrepareReminders(Work):
    """Takes `on`. Running it again adds only what is missing."""

    name = "reminders"
    title = _("Reminders")
    permission = "notices.add_message"
    counts = {
        "written": _("written"),
        "withdrawn": _("withdrawn before sending"),
        "unsent": _("about an invoice that is not recorded as sent"),
    }

    def plan(self, job: Job) -> Iterator[Piece]:
        collection, day = books.required(), date.fromisoformat(job.params["on"])
        bulk.prefer_indexes()
        everyone = Customer.objects.order_by("pk").values_list("pk", flat=True).iterator(accounts.BATCH)
        concerned = (
            pk
            for batch in bulk.batched(everyone, accounts.BATCH)
            for pk, case in cases.of(collection, batch).items()
            if case.needs_reminder(day) or _overtaken(case)
        )
        for batch in bulk.batched(concerned, 50):
            yield Piece({"customers": batch}, len(batch))

    def run(self, job: Job, payload: Payload) -> Counts:
        locks.hold("reminders", payload["customers"])
        day, counts = date.fromisoformat(job.params["on"]), Counter[str]()
        customers = Customer.objects.in_bulk(payload["customers"])
        found = cases.of(books.required(), list(customers))
        unsent = cases.without_their_invoice(found, day)
        for pk, case in found.items():
            counts["withdrawn"] += _withdraw(case)
            if case.needs_reminder(day):
                _put(Kind.REMINDER, letters.reminder(customers[pk], case, dated=day), case)
                counts["written"] += 1
                counts["unsent"] += pk in unsent
        return counts


def earliest_end(today: date) -> date:
    """For a warning that is posted today."""
    return today + timedelta(books.required().notice_days + cases.DAYS_IN_THE_POST)


@transaction.atomic
def warn(customer: Customer, *, ends_on: date) -> Message:
    """Only prepares the letter. bizden never ends a contract by itself."""
    locks.hold("reminders", [customer.pk])
    today, case = timezone.localdate(), cases.of(books.required(), [customer.pk])[customer.pk]
    sites = list(customer.contracts.exclude(end_date__lte=ends_on))
    if ends_on < earliest_end(today):
        raise Refused(gettext("The day of termination must be %(day)s or later.") % {"day": earliest_end(today)})
    if not case.may_be_warned(today):
        raise Refused(f"{customer}: " + (case.excuse or gettext("No warning is due.")))
    if not sites:
        raise Refused(f"{customer}: " + gettext("Every contract ends by that day anyway."))
    _withdraw(case)
    return _put(Kind.WARNING, letters.warning(customer, case, sites, dated=today, ends_on=ends_on), case, ends_on)
