"""Sends the messages of the outbox by SMTP.

A message is marked `sending` before it is handed to the mail server, and `sent` afterwards. If a later run finds a
message that is still `sending`, a crash interrupted the delivery. That message becomes `unsure`, and only a person can
send it again.
"""

import time
from collections import Counter
from collections.abc import Iterable, Sequence

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Issuer
from bizden import changes
from bizden.db import bulk
from bizden.errors import Refused
from bizden.jobs import Counts, Later, Payload, Piece, Work
from bizden.models import Chunk, Job
from bizden.staff import Staff
from notices.delivery import outbox
from notices.models import Event, Message
from notices.smtp.mime import Mail
from notices.smtp.refusals import Fault, gist
from notices.smtp.relay import Failure, Relay

SEND = "notices.send_message"
State = Message.State
IN_A_ROW = 5
"""Sets how many recipients in a row the server may refuse in the same words before the mailing stops.

So many equal refusals suggest that the server is refusing the sender, whatever the words are.
"""


def require_issuer() -> None:
    if not Issuer.objects.exists():
        raise Refused(_("Samples are never mailed. Enter the issuer's details first."))


def to_mail(selection: outbox.Selection) -> QuerySet[Message]:
    return outbox.waiting(selection).filter(channel=Message.Channel.EMAIL).exclude(sender="")


def compose(message: Message, to: str, *, prefix: str = "") -> Mail:
    mail = Mail(prefix + message.subject, message.body, message.sender, [to])
    name = message.invoice.number if message.invoice else message.kind
    mail.attach(f"{name}.pdf", outbox.document(message), "application/pdf")
    return mail


def send_test(message: Message, to: str) -> None:
    """Mails the message to a member of staff as a test, and does not record it as sent."""
    require_issuer()
    if not message.sender:
        raise Refused(_("Samples are never mailed. Enter the issuer's details first."))
    if not to:
        raise Refused(_("Your account has no e-mail address. Ask an administrator to add one."))
    message.sender = outbox.sender_of(Issuer.printed())
    mail, relay = compose(message, to, prefix="【テスト】"), Relay()
    try:
        relay.offer(mail)
        relay.hand_over(mail)
    except Failure as failure:
        raise Refused(_("The mail server did not take it: %(error)s") % {"error": failure}) from failure
    relay.hang_up()


@transaction.atomic
def resolve(message: Message, *, arrived: bool, user: Staff | None = None) -> None:
    """Records a person's decision on whether an `unsure` message arrived. If it did not, the message waits again."""
    unsure = Message.objects.filter(pk=message.pk, state=State.UNSURE)
    if arrived:
        resolved = unsure.update(state=State.SENT, out_on=timezone.localdate(message.sent_at))
    else:
        resolved = unsure.update(state=State.WAITING, sent_at=None)
    if resolved:
        Event.objects.create(message=message, kind=Event.Kind.ARRIVED if arrived else Event.Kind.PUT_BACK, by=user)
        changes.announce(outbox.promises_in(Message.objects.filter(pk=message.pk)))


class Mailing(Work):
    """Mails the waiting messages of a selection, in chunks of twenty."""

    name = "mail"
    title = _("Mailing")
    permission = SEND
    counts = {
        "sent": _("sent"),
        "to_post": _("moved to the post"),
        "deferred": _("not taken yet; send again later"),
        "unsure": _("may have been sent"),
        "kept_back": _("kept back"),
    }
    troubles = frozenset({"to_post", "deferred", "unsure", "kept_back"})
    atomic = False
    # One chunk runs at a time. The rate limit then covers all workers, and a message that is found in the state
    # `sending` cannot belong to a process that is still alive.
    one_at_a_time = True

    def plan(self, job: Job) -> Iterable[Piece]:
        require_issuer()
        tried = to_mail(job.params).exclude(attempts=0).values_list("pk", flat=True)
        Message.objects.filter(pk__among=list(tried), state=State.WAITING).update(attempts=0)
        cut_off = outbox.selected(job.params).filter(state=State.SENDING, out_on=None)
        ids = (to_mail(job.params) | cut_off).order_by("pk").values_list("pk", flat=True).iterator(20_000)
        before: Sequence[int] = []
        pieces = []
        for batch in bulk.batched(ids, 20):
            pieces.append(Piece({"messages": batch, "before": before}, len(batch)))
            before = batch[1 - IN_A_ROW :]
        return pieces

    def run(self, job: Job, payload: Payload) -> Counts:
        if stopped := job.chunks.filter(state=Chunk.State.FAILED).first():
            # After the server has refused the sender once, the other chunks fail without asking the server again.
            raise Refused(stopped.error)
        own = Message.objects.filter(pk__in=payload["messages"])
        own.filter(state=State.SENDING).update(state=State.UNSURE)
        # A run of refusals may have begun in the previous chunk, and its messages may be waiting for e-mail again.
        before = payload.get("before", [])
        in_turn = [*before, *payload["messages"]]
        due = to_mail({}).filter(
            Q(pk__in=payload["messages"]) | Q(pk__in=before, attempts=0),
            attempts__lte=len(settings.MAIL_RETRY_SECONDS),
        )
        relay = Relay()
        try:
            for pk in due.order_by("pk").values_list("pk", flat=True):
                started = time.monotonic()
                self._deliver(pk, relay, in_turn[: in_turn.index(pk)][1 - IN_A_ROW :])
                time.sleep(max(started + 1 / settings.MAIL_PER_SECOND - time.monotonic(), 0))
        finally:
            relay.hang_up()
        if (tried := due.order_by("attempts").values_list("attempts", flat=True).first()) is not None:
            raise Later(settings.MAIL_RETRY_SECONDS[tried - 1] if tried else 0)
        counts = Counter(map(_outcome, own.only("channel", "state", "held")))
        return counts + Counter(kept_back=len(payload["messages"]) - counts.total())

    def _deliver(self, pk: int, relay: Relay, previous: Sequence[int]) -> None:
        """Checks one message, tries to mail it, and records the outcome. `previous` has the ids just before it."""
        row = Message.objects.filter(pk=pk)
        waiting, given_up = row.filter(state=State.WAITING), len(settings.MAIL_RETRY_SECONDS) + 1
        cleared = [message for message in outbox.check(waiting) if message.channel == Message.Channel.EMAIL]
        if not cleared:
            waiting.update(attempts=given_up)
            return
        message = cleared[0]
        # The sender is the issuer's present address, so that staff can mend a sender that the server refuses.
        message.sender = outbox.sender_of(Issuer.printed())
        mail = compose(message, message.email)
        unchanged = waiting.filter(digest=message.digest, channel=message.channel, email=message.email)
        waiting.update(attempts=F("attempts") + 1)
        try:
            relay.offer(mail)
            if not unchanged.update(state=State.SENDING, sent_at=timezone.now(), sender=message.sender):
                relay.hang_up()
                return
            relay.hand_over(mail)
        except Failure as failure:
            if failure.fault == Fault.UNSURE:
                row.update(state=State.UNSURE, error=str(failure))
                return
            row.filter(state=State.SENDING).update(state=State.WAITING, sent_at=None)
            waiting.update(error=str(failure))
            match failure.fault:
                case Fault.RECIPIENT if _put_back_a_run(message, failure, previous):
                    waiting.update(attempts=0)
                    raise _refused_in_a_row(failure) from failure
                case Fault.RECIPIENT:
                    unchanged.update(channel=Message.Channel.POST, refused=True, own_channel=False, own_address=False)
                case Fault.TOO_LARGE:
                    waiting.update(attempts=given_up, held=_("It is too large for the mail server. Send it by post."))
                case Fault.OURS:
                    waiting.update(attempts=0)
                    raise _not_usable(failure, message) from failure
        else:
            with transaction.atomic():
                row.update(state=State.SENT, out_on=timezone.localdate(), error="")
                changes.announce(outbox.promises_in(row))


def _put_back_a_run(message: Message, failure: Failure, previous: Sequence[int]) -> bool:
    """Moves the previous messages back to e-mail if the server refused them all in the same words as this message.

    Returns whether there was such a run of refusals. A message that already had this reply in an earlier mailing does
    not complete a run. Staff have seen the reply and tried again, so the recipient's address is at fault.
    """
    said = gist(str(failure))
    run = Message.objects.filter(pk__in=previous, state=State.WAITING, refused=True)
    alike = [error for error in run.values_list("error", flat=True) if gist(error) == said]
    if len(alike) < IN_A_ROW - 1 or gist(message.error) == said:
        return False
    run.filter(own_channel=False, email=F("customer__email")).update(
        channel=Message.Channel.EMAIL, refused=False, attempts=0
    )
    return True


def _refused_in_a_row(failure: Failure) -> Refused:
    return Refused(
        _(
            "The mail server refused %(count)s recipients in a row in the same words, so it may be refusing us. They "
            "and the rest still wait. Check the server, then resume: those refused again move to the post. "
            "It said: %(error)s"
        )
        % {"count": IN_A_ROW, "error": failure}
    )


def _outcome(message: Message) -> str:
    if message.channel == Message.Channel.POST:
        return "to_post"
    if message.state == State.WAITING:
        return "kept_back" if message.held else "deferred"
    return "unsure" if message.state == State.UNSURE else "sent"


def _not_usable(failure: Failure, message: Message) -> Refused:
    return Refused(
        _(
            "The mail server refuses our mail, so the rest still waits. Check EMAIL_URL and the issuer's e-mail "
            "address, then resume. For %(customer)s it said: %(error)s"
        )
        % {"customer": message.customer, "error": failure}
    )
