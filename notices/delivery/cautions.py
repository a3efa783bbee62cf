"""Warns staff before messages go out, and refuses a day of posting that is impossible."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Invoice
from bizden.errors import Refused, refuse_future
from notices.delivery import outbox
from notices.models import Enclosure, Message
from tariffs.models import Revision

Kind = Message.Kind
NAMED = 5


def before_going(messages: QuerySet[Message], day: date | None = None) -> list[str]:
    """Returns the warnings for messages that go out on `day`, which is today by default."""
    return [*late(messages, day or timezone.localdate()), *_to_a_bad_address(messages)]


def late(messages: QuerySet[Message], day: date) -> Iterator[str]:
    """Yields a warning for each revision whose notices would be late on that day.

    A notice prints the revision's date and deadlines, however late the notice goes out.
    """
    first_notices = messages.filter(kind=Kind.NOTICE, copy_of__out_on=None)
    passed = Q(revision__ask_by__lt=day) | Q(revision__ask_by=None, revision__effective__lt=day)
    for pk, count in first_notices.filter(passed).order_by("revision").values_list("revision").annotate(Count("pk")):
        revision = Revision.objects.get(pk=pk)
        if revision.ask_by:
            said = _(
                "Late notices: %(count)s. The deadline to ask, %(day)s, has passed. The letter says that silence is "
                "consent, but these customers are not deemed to accept. Ask for their consent, or replace the "
                "revision with one that has new deadlines."
            )
        else:
            said = _("Late notices: %(count)s. The revision took effect on %(day)s, before these customers were told.")
        yield said % {"count": f"{count:,}", "day": revision.ask_by or revision.effective}


def too_early(messages: QuerySet[Message], day: date) -> str:
    """Returns the reason why the messages cannot have gone out on `day`, or "" if none has a later date on it."""
    letters = messages.order_by().exclude(kind=Kind.INVOICE)
    by_revision = Q(kind=Kind.NOTICE, revision__notice_date__isnull=False)
    # The date on a reminder or a warning can be earlier than the day on which the letter was written.
    reminding = Q(kind__in=[Kind.REMINDER, Kind.WARNING])
    found = letters.aggregate(
        notice=Max("revision__notice_date", filter=by_revision),
        reminder=Max("demand__dated"),
        written=Max("created_at", filter=~by_revision & ~reminding),
    )
    enclosed = Enclosure.objects.filter(message__in=messages.order_by().values("pk"))
    issued = enclosed.aggregate(day=Max("invoice__issued_on"))["day"]
    written = found["written"] and timezone.localdate(found["written"])
    return _before(day, found["notice"], found["reminder"], written, issued)


def refuse_impossible(messages: QuerySet[Message], day: date) -> None:
    refuse_future(day)
    if reason := too_early(messages, day):
        raise Refused(reason)


def refuse_impossible_delivery(invoices: QuerySet[Invoice], day: date) -> None:
    refuse_future(day)
    if reason := _before(day, invoices.aggregate(day=Max("issued_on"))["day"]):
        raise Refused(reason)


def _before(day: date, *borne: date | None) -> str:
    if (latest := max(filter(None, borne), default=day)) <= day:
        return ""
    return _("A document dated %(dated)s cannot have gone out on %(day)s.") % {"dated": latest, "day": day}


def _to_a_bad_address(messages: QuerySet[Message]) -> Iterator[str]:
    """Yields a warning if messages are about to go to an address from which post came back.

    The warning ends when the address changes, or when staff have chosen to post a later message to that address.
    """
    vouched = Message.objects.filter(
        customer=OuterRef("customer"),
        address=OuterRef("address"),
        pk__gt=OuterRef("pk"),
        state=Message.State.POSTED,
        own_channel=True,
    )
    if not (customers := list(outbox.returned_post().filter(~Exists(vouched)).values_list("customer", flat=True))):
        return
    going = messages.filter(customer__among=customers, channel=Message.Channel.POST, own_channel=False)
    if names := list(going.order_by("name").values_list("name", flat=True)):
        yield _("Letters to an address from which post came back: %(count)s (%(names)s). Check the address.") % {
            "count": f"{len(names):,}",
            "names": "、".join(names[:NAMED]) + ("…" if names[NAMED:] else ""),
        }
