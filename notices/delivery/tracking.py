"""The notices' part in staff actions: their tables, and what an action does to letters."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.actions.tracking import named
from bizden.actions import Action, Consequence, Subject, Tracked, Watcher
from bizden.actions.rows import Row
from bizden.errors import Refused
from notices.delivery import waiting_confirmations
from notices.letters.confirmations import LAST_DAY
from notices.models import Answer, Coverage, Message
from notices.revisions import recipients

Kind, State = Message.Kind, Message.State


def _store_coverage(coverage: Coverage, recorded: Row, action: Action) -> None:
    """The letter may have been discarded since, and then tells nobody."""
    if Message.objects.filter(pk=coverage.message_id).exists():
        coverage.save()


TABLES = [
    Tracked(
        Answer,
        ("points", "contract__supply_point"),
        named(_("Answer of %(customer)s for %(point)s")),
        owner="customer",
        context={"point": "contract__supply_point", "customer": "customer__name"},
        is_personal=True,
        shown=dict.fromkeys(
            (
                "revision_id",
                "contract_id",
                "customer_id",
                "recorded_by_id",
                "recorded_at",
                "replaced_request",
                "replaced_end",
            )
        ),
    ),
    Tracked(
        Coverage,
        ("points", "contract__supply_point"),
        named(_("The record that %(customer)s was sent “%(subject)s” for %(point)s")),
        owner="message__customer",
        context={"point": "contract__supply_point", "customer": "message__name", "subject": "message__subject"},
        shown=dict.fromkeys(("revision_id", "kind", "contract_id", "message_id")),
        store=_store_coverage,
    ),
]


class _Letter(NamedTuple):
    subject: str
    name: str
    state: str
    holds: bool


def _look(subject: Subject) -> dict[int, _Letter]:
    """Looks at the letters that have not gone out, and at confirmations of a cancellation that have."""
    if not subject.customers:
        return {}
    not_out = Q(state__in=[State.WAITING, State.PRINTED], kind__in=[*Message.OF_A_REVISION, Kind.CHANGE])
    cancellation = Q(kind=Kind.CANCELLATION, contract__supply_point__among=subject.points) & ~Q(state=State.RETURNED)
    found = Message.objects.filter(not_out | cancellation, customer__among=subject.customers)
    if not (letters := list(found.select_related("customer", "contract").defer("pdf"))):
        return {}
    outdated = set(recipients.outdated(Message.objects.filter(pk__in=[letter.pk for letter in letters])))
    return {
        letter.pk: _Letter(letter.subject, letter.name, letter.state, letter.pk not in outdated and _holds(letter))
        for letter in letters
    }


def _holds(message: Message) -> bool:
    """A waiting confirmation is written again when it goes, so it is lost only if nothing is left to confirm."""
    if message.kind in Message.OF_A_REVISION:
        return True
    try:
        letter = waiting_confirmations.letter_for(message, timezone.localdate(message.created_at))
    except Refused:
        return False
    if message.state in Message.OUT:  # Its words about the fee change for good reason when the closing read comes.
        return dict(letter.points)[LAST_DAY] in message.body
    return message.state == State.WAITING or letter.digest() == message.digest


def _compare(action: Action, before: dict[int, _Letter], after: dict[int, _Letter]) -> Iterator[Consequence]:
    messages = {
        State.WAITING: _("The letter “%(subject)s”, which waits to go to %(name)s, no longer holds and will not go."),
        State.PRINTED: _(
            "The letter “%(subject)s” to %(name)s is printed and no longer holds. Take it out of its batch."
        ),
    }
    sent = _("%(name)s has been sent “%(subject)s”, which no longer holds. Tell them.")
    for pk, was in before.items():
        if was.holds and not (pk in after and after[pk].holds):
            yield Consequence(messages.get(State(was.state), sent), subject=was.subject, name=was.name)


def _requests(subject: Subject) -> dict[int, tuple[str, date, bool]]:
    """Looks at each contract whose customer last answered that they leave: does it have that request in time?"""
    answers = Answer.objects.filter(contract__supply_point__among=subject.points, customer=F("contract__customer"))
    latest = (
        {one.contract_id: one for one in answers.select_related("contract", "customer").order_by("pk")}
        if subject.points
        else {}
    )
    return {
        pk: (one.customer.name, one.answered_on, (one.contract.cancel_requested or date.max) <= one.answered_on)
        for pk, one in latest.items()
        if one.choice == Answer.Choice.LEAVE and not one.contract.withdrawn
    }


def _requests_lost(action: Action, before: dict[int, Any], after: dict[int, Any]) -> Iterator[Consequence]:
    message = _(
        "%(name)s answered on %(day)s that they will leave, but the contract no longer has that request. "
        "They no longer count as opting out."
    )
    for pk, (name, day, is_on_contract) in after.items():
        if not is_on_contract and before.get(pk) != after[pk]:
            yield Consequence(message, name=name, day=day)


WATCHERS = [Watcher(_look, _compare), Watcher(_requests, _requests_lost)]
