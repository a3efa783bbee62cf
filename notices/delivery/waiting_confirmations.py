"""Works out what the confirmation of a change or a cancellation should say now, and finds the outdated ones."""

from datetime import date

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from bizden.errors import Refused
from notices.letters import confirmations
from notices.letters.layout import Letter
from notices.models import Message

Kind, State = Message.Kind, Message.State


def rewritable(messages: QuerySet[Message]) -> QuerySet[Message]:
    """Returns the confirmations that may be rewritten.

    The copy of a confirmation that the customer received must stay the same, so it is left out. The copy of a returned
    confirmation takes the place of the original, so it may be rewritten.
    """
    return messages.filter(kind__in=[Kind.CHANGE, Kind.CANCELLATION], copy_of__out_on=None)


def letter_for(message: Message, today: date) -> Letter:
    """Returns the letter that the message should contain. Raises `Refused` if there is nothing to confirm."""
    if message.contract:
        if message.contract.withdrawn or message.contract.customer_id != message.customer_id:
            raise Refused(_("Reload the page and try again."))
        return confirmations.cancellation(message.contract, today=today)
    told = rewritable(message.customer.messages.filter(kind=Kind.CHANGE, state__in=[*Message.OUT, *Message.ON_ITS_WAY]))
    earlier = told.filter(created_at__lte=message.created_at).exclude(pk=message.pk).order_by("-created_at")
    since = earlier.values_list("created_at", flat=True).first()
    return confirmations.change(message.customer, since=since, today=today)


def outdated(messages: QuerySet[Message]) -> list[Message]:
    """Returns the confirmations whose change or cancellation was altered or taken back after they were written."""
    return [message for message in rewritable(messages).defer("pdf").order_by("pk") if not _holds(message)]


def _holds(message: Message) -> bool:
    """Returns whether writing the confirmation again, with the same date, would give the same letter."""
    try:
        return letter_for(message, timezone.localdate(message.created_at)).digest() == message.digest
    except Refused:
        return False
