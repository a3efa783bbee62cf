"""Sends the outbox by SMTP.

A message is marked as `sending` before it is handed over and as `sent` after. One found in between has met
a crash: it becomes `unsure`, and only a person sends it again.
"""

import smtplib
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage, get_connection, make_msgid
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Issuer
from bizden.db import bulk
from bizden.errors import Refused
from bizden.jobs import Counts, Later, Payload, Piece, Work
from bizden.models import Job
from bizden.text import one_line
from notices import outbox
from notices.models import Message

SEND = "notices.send_message"
State = Message.State


def require_issuer() -> None:
    if not Issuer.objects.exists():
        raise Refused(_("Samples are never mailed. Enter the issuer's details first."))


def to_mail(selection: outbox.Selection) -> QuerySet[Message]:
    return outbox.waiting(selection).filter(channel=Message.Channel.EMAIL).exclude(sender="")


def compose(message: Message, to: str, *, prefix: str = "") -> EmailMessage:
    domain = message.sender.rpartition("@")[2].rstrip(">").encode("idna").decode()
    mail = EmailMessage(
        one_line(prefix + message.subject),
        message.body,
        message.sender,
        [to],
        headers={"Message-ID": make_msgid(domain=domain)},
    )
    mail.attach(
        f"{message.invoice.number if message.invoice else message.kind}.pdf",
        outbox.document(message),
        "application/pdf",
    )
    return mail


def send_test(message: Message, to: str) -> None:
    """Records nothing."""
    require_issuer()
    if not message.sender:
        raise Refused(_("Samples are never mailed. Enter the issuer's details first."))
    if not to:
        raise Refused(_("Your account has no e-mail address. Ask an administrator to add one."))
    try:
        compose(message, to, prefix="【テスト】").send()
    except OSError as error:
        raise Refused(_("The mail server did not take it: %(error)s") % {"error": error}) from error


def resolve(message: Message, *, arrived: bool) -> None:
    """A person's decision about a message that may or may not have been sent."""
    unsure = Message.objects.filter(pk=message.pk, state=State.UNSURE)
    if arrived:
        unsure.update(state=State.SENT, out_on=timezone.localdate(message.sent_at))
    else:
        unsure.update(state=State.WAITING, sent_at=None)


class Mailing(Work):
    name = "mail"
    title = _("Mailing")
    permission = SEND
    counts = {
        "sent": _("sent"),
        "to_post": _("moved to the post"),
        "deferred": _("not taken yet; send again later"),
        "unsure": _("may have been sent"),
    }
    troubles = frozenset({"to_post", "deferred", "unsure"})
    atomic = False
    one_at_a_time = True  # So the rate limit holds across workers, and no other process is in mid-send.

    def plan(self, job: Job) -> Iterable[Piece]:
        require_issuer()
        to_mail(job.params).exclude(attempts=0).update(attempts=0)
        cut_off = outbox.selected(job.params).filter(state=State.SENDING, out_on=None)
        ids = (to_mail(job.params) | cut_off).order_by("pk").values_list("pk", flat=True).iterator(20_000)
        return (Piece({"messages": batch}, len(batch)) for batch in bulk.batched(ids, 20))

    def run(self, job: Job, payload: Payload) -> Counts:
        own = Message.objects.filter(pk__in=payload["messages"])
        own.filter(state=State.SENDING).update(state=State.UNSURE)
        due = to_mail({}).filter(pk__in=payload["messages"], attempts__lte=len(settings.MAIL_RETRY_SECONDS))
        server = get_connection()
        try:
            for message in due.select_related("customer", "invoice").order_by("pk"):
                started = time.monotonic()
                self._deliver(message, server)
                time.sleep(max(started + 1 / settings.MAIL_PER_SECOND - time.monotonic(), 0))
        finally:
            _hang_up(server)
        if tried := due.order_by("attempts").values_list("attempts", flat=True).first():
            raise Later(settings.MAIL_RETRY_SECONDS[tried - 1])
        outcomes = {State.SENT: "sent", State.UNSURE: "unsure", State.WAITING: "deferred"}
        rows = own.values_list("channel", "state")
        return Counter(
            "to_post" if channel == Message.Channel.POST else outcomes[State(state)] for channel, state in rows
        )

    def _deliver(self, message: Message, server: Any) -> None:
        row = Message.objects.filter(pk=message.pk)
        outbox.route(message, message.customer)  # The customer may have changed their mind or address since.
        unchanged = row.filter(state=State.WAITING, digest=message.digest)
        unchanged.update(channel=message.channel, email=message.email, attempts=F("attempts") + 1)
        if message.channel != Message.Channel.EMAIL:
            return
        mail = compose(message, message.email)
        try:
            server.open()
        except OSError as error:
            _hang_up(server)
            row.update(error=str(error))
            if _is_permanent(error):
                raise _not_usable(error) from error
            return
        if not unchanged.update(state=State.SENDING, sent_at=timezone.now()):
            return
        try:
            server.send_messages([mail])
        except (smtplib.SMTPRecipientsRefused, smtplib.SMTPResponseException, ValueError) as error:
            _hang_up(server)
            row.update(state=State.WAITING, sent_at=None, error=str(error))
            if _is_permanent(error):
                if isinstance(error, smtplib.SMTPSenderRefused):
                    raise _not_usable(error) from error
                row.update(channel=Message.Channel.POST, refused=True)
        except OSError as error:  # The line went dead, perhaps after the server had taken the message.
            _hang_up(server)
            row.update(state=State.UNSURE, error=str(error))
        else:
            row.update(state=State.SENT, out_on=timezone.localdate(), error="")


def _is_permanent(error: Exception) -> bool:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _text in error.recipients.values())
    return isinstance(error, ValueError) or getattr(error, "smtp_code", 0) >= 500


def _not_usable(error: Exception) -> Refused:
    return Refused(
        _("The mail server refuses this sender or login. Check EMAIL_URL, then resume: %(error)s") % {"error": error}
    )


def _hang_up(server: Any) -> None:
    with suppress(OSError):
        server.close()
