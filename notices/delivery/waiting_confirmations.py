"""What the confirmation of a change or a cancellation should say now, and which waiting ones say something else."""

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
    """Confirmations, but for copies of what the customer has had. The copy of a returned one stands in for it."""
    return messages.filter(kind__in=[Kind.CHANGE, Kind.CANCELLATION], copy_of__out_on=None)


def letter_for(message: Message, today: date) -> Letter:
    """Raises `Refused` if there is nothing to confirm."""
    if message.contract:
        if message.contract.customer_id != message.customer_id:
            raise Refused(_("Reload the page and try again."))
        return confirmations.cancellation(message.contract, today=today)
    told = rewritable(message.customer.messages.filter(kind=Kind.CHANGE, state__in=[*Message.OUT, *Message.ON_ITS_WAY]))
    earlier = told.filter(created_at__lte=message.created_at).exclude(pk=message.pk).order_by("-created_at")
    since = earlier.values_list("created_at", flat=True).first()
    return confirmations.change(message.customer, since=since, today=today)


def outdated(messages: QuerySet[Message]) -> list[Message]:
    """Those whose change or cancellation has been altered or taken back since they were written."""
    return [message for message in rewritable(messages).defer("pdf").order_by("pk") if not _holds(message)]


def _holds(message: Message) -> bool:
    try:
        return letter_for(message, timezone.localdate(message.created_at)).digest() == message.digest
    except Refused:
        return False
