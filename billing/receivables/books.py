"""The settings in force, the lock on money, and which days are still open."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from datetime import date, timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.receivables.models import Collection, DebitRequest
from bizden.actions import MONEY, Action, Subject, doing
from bizden.db import bulk
from bizden.errors import Refused


def current() -> Collection | None:
    return Collection.objects.first()


def required() -> Collection:
    if (collection := current()) is None:
        raise Refused(_("Collection is off. Set the day to collect from (collect_from) in the collection settings."))
    return collection


def hold() -> None:
    """Everything that writes money takes this first, and keeps it until its transaction ends."""
    MONEY.lock()
    bulk.prefer_indexes()


def lock() -> Collection:
    hold()
    return required()


def changing(title: Any, permission: str, customers: Iterable[int], **options: Any) -> AbstractContextManager[Action]:
    """Runs a staff action on these customers' money. `options` are those of `actions.doing`."""
    return doing(title, permission, Subject.of(customers=customers), books=MONEY, **options)


def closed_message(collection: Collection) -> str:
    message = _("The books are closed through %(day)s. Nothing new can be dated on or before that day.")
    return message % {"day": collection.closed_through}


def fault_of_day(collection: Collection, day: date) -> str:
    if collection.is_closed(day):
        return closed_message(collection)
    return _("This day is in the future.") if day > timezone.localdate() else ""


def check_issue_day(day: date) -> None:
    if (collection := current()) and collection.is_closed(day):
        raise Refused(closed_message(collection))


def booking_day(collection: Collection, day: date) -> date:
    """The day itself while it is open. What concerns a closed day is booked when it is done."""
    if collection.closed_through is None or day > collection.closed_through:
        return day
    return max(timezone.localdate(), collection.closed_through + timedelta(1))


def faults_of_change(old: Collection | None, new: Collection) -> Iterator[tuple[str, str]]:
    if new.closed_through and new.closed_through >= timezone.localdate():
        yield "closed_through", _("Only days that are over can be closed.")
    moved = old and old.collect_from != new.collect_from and min(old.collect_from, new.collect_from)
    if old and moved and old.is_closed(moved) and new.is_closed(moved):
        yield "collect_from", _("Moving this day would change closed books. Open them first.")


def doubts_of_change(old: Collection | None, new: Collection) -> Iterator[tuple[str, str]]:
    if old and old.collect_from != new.collect_from:
        yield "collect_from", _("This changes which documents are owed, and so customers' balances.")
    if old and old.closed_through and not new.is_closed(old.closed_through):
        yield "closed_through", _("This opens closed books, so a journal that was exported may change.")
    if new.closed_through and (old is None or not old.is_closed(new.closed_through)):
        waiting = DebitRequest.objects.filter(discarded_at=None, awaited__gt=0, debit_on__lte=new.closed_through)
        if request := waiting.first():
            message = _("The result of the debit of %(day)s is not in, and cannot be imported into closed books.")
            yield "closed_through", message % {"day": request.debit_on}
