"""Talks to the mail server one step at a time, so that a failure shows how far the message got."""

import re
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.core.mail import get_connection
from django.core.mail.backends.smtp import EmailBackend as SmtpBackend

from notices.smtp.mime import Mail
from notices.smtp.refusals import Fault, Step, judge

FINAL_REPLY_SECONDS = 600
"""Sets how long to wait for the reply to a whole message, as RFC 5321, 4.5.3.2.6 recommends.

The server may already be delivering the message, so a client that gives up sooner sends messages twice.
"""
_GO_AHEAD = 354


class Failure(Exception):
    def __init__(self, fault: Fault, said: object) -> None:
        super().__init__(str(said).replace("\0", "") or type(said).__name__)
        self.fault = fault


class Relay:
    """Sends a mail in two steps: call `offer`, and then call `hand_over` with the same mail.

    Either step may raise `Failure`. After a failure, the next `offer` opens a new connection.
    """

    def __init__(self) -> None:
        self.backend = get_connection()

    def offer(self, mail: Mail) -> None:
        """Asks the server to accept the sender and the recipient. Nothing is delivered yet."""
        sender, recipient = mail.envelope
        if not recipient.isascii():
            raise Failure(Fault.RECIPIENT, f"<{recipient}>: not an address that SMTP can carry")
        with self._failing_as(Fault.PASSING):
            self.backend.open()
            if smtp := self._smtp:
                smtp.ehlo_or_helo_if_needed()
                _expect("MAIL", smtp.docmd("MAIL", f"FROM:<{sender}>"), 250)
                _expect("RCPT", smtp.docmd("RCPT", f"TO:<{recipient}>"), 250, 251)

    def hand_over(self, mail: Mail) -> None:
        """Sends the content of the mail that was offered, and waits for the server's reply."""
        # If no mail server is configured, Django's backend writes the mail to a file.
        if (smtp := self._smtp) is None:
            with self._failing_as(Fault.OURS):
                self.backend.send_messages([mail])
            return
        content = re.sub(rb"(?m)^\.", b"..", mail.message().as_bytes(linesep="\r\n"))
        # A failure here is safe to retry, because a server must drop a message whose final dot did not arrive.
        with self._failing_as(Fault.PASSING):
            _expect("DATA", smtp.docmd("DATA"), _GO_AHEAD)
            assert smtp.sock
            smtp.sock.settimeout(FINAL_REPLY_SECONDS)
            smtp.send(content.removesuffix(b"\r\n") + b"\r\n.\r\n")
        with self._failing_as(Fault.UNSURE):
            code, text = smtp.getreply()
            # A code below 200 means that the server's answer was not an SMTP reply.
            if code < 200:
                raise Failure(Fault.UNSURE, text.decode(errors="replace"))
            _expect("DATA", (code, text), *range(200, 300))
        smtp.sock.settimeout(smtp.timeout if isinstance(smtp.timeout, int | float) else None)

    def hang_up(self) -> None:
        if (smtp := self._smtp) and smtp.sock:
            smtp.sock.settimeout(5)
        with suppress(OSError):
            self.backend.close()

    @property
    def _smtp(self) -> smtplib.SMTP | None:
        return self.backend.connection if isinstance(self.backend, SmtpBackend) else None

    @contextmanager
    def _failing_as(self, lost_line: Fault) -> Iterator[None]:
        """Hangs up after any failure, and reports a lost connection as the fault `lost_line`."""
        try:
            yield
        except Failure:
            self.hang_up()
            raise
        except OSError as error:
            self.hang_up()
            if lost_line != Fault.PASSING:
                raise Failure(lost_line, error) from error
            raise _before_delivery(error) from error


def _expect(step: Step, reply: tuple[int, bytes], *wanted: int) -> None:
    if reply[0] not in wanted:
        raise _refusal(step, *reply)


def _refusal(step: Step, code: int, text: bytes | str) -> Failure:
    words = " ".join((text if isinstance(text, str) else text.decode(errors="replace")).split())
    return Failure(judge(step, code, words), f"{code} {words}")


def _before_delivery(error: OSError) -> Failure:
    match error:
        case smtplib.SMTPResponseException():
            return _refusal("connect", error.smtp_code, error.smtp_error)
        case smtplib.SMTPServerDisconnected() | ssl.SSLEOFError() | ssl.SSLZeroReturnError() | ssl.SSLSyscallError():
            return Failure(Fault.PASSING, error)
        # The server offers no STARTTLS or no way to log in, or its certificate is not trusted.
        case smtplib.SMTPException() | ssl.SSLError():
            return Failure(Fault.OURS, error)
    return Failure(Fault.PASSING, error)
