"""Writes an e-mail in a form that every server passes on: only 7-bit bytes, and headers within RFC 2047's limits."""

import re
from contextlib import suppress
from email.header import Header, decode_header, make_header
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from email.utils import formatdate, make_msgid, parseaddr, quote
from typing import Any

from django.core.mail import EmailMessage
from django.core.mail.message import MIMEMixin

from bizden.text import one_line

_ATOM = r"[\w!#$%&'*+/=?^`{|}~-]+"
_NEEDS_NO_QUOTES = re.compile(rf'{_ATOM}(\.{_ATOM})*|".*"')


def ascii_address(address: str) -> str:
    """Returns the address in the form that SMTP needs.

    An international domain is written in Punycode. The part before the @ is quoted if it has the stray dots that mobile
    carriers once allowed. A part that cannot be written in ASCII stays as it is.
    """
    local, _at, domain = address.rpartition("@")
    with suppress(UnicodeError):
        domain = domain.encode("idna").decode()
    return f"{local}@{domain}" if _NEEDS_NO_QUOTES.fullmatch(local) else f'"{quote(local)}"@{domain}'


def _encoded(header: str, text: str) -> str:
    """Encodes the text of a header within the limits of RFC 2047: 75 characters in a word, and 76 in a line.

    Django would leave a long name as one encoded word, which breaks those limits.
    """
    return Header(one_line(text), "utf-8", header_name=header).encode(maxlinelen=76)


class _Multipart(MIMEMixin, MIMEMultipart):  # type: ignore[misc]
    pass


class Mail(EmailMessage):
    """Represents an e-mail to one recipient, with plain text and attachments."""

    @property
    def envelope(self) -> tuple[str, str]:
        """Returns the sender's address and the recipient's address."""
        return parseaddr(self.from_email)[1], ascii_address(self.to[0])

    def message(self, *, policy: object = None) -> Any:
        sender, recipient = self.envelope
        name = str(make_header(decode_header(parseaddr(self.from_email)[0])))
        whole = _Multipart()
        whole["From"] = f"{_encoded('From', name)}\n <{sender}>"
        whole["To"] = recipient
        whole["Subject"] = _encoded("Subject", str(self.subject))
        whole["Date"] = formatdate(localtime=True)
        whole["Message-ID"] = make_msgid(domain=sender.rpartition("@")[2])
        # `MIMEText` writes UTF-8 text in base64, which keeps the body within 7 bits.
        whole.attach(MIMEText(re.sub(r"\r\n|\r|\n", "\r\n", str(self.body)), "plain", "utf-8"))
        for file_name, content, media_type in self.attachments:
            part = MIMEApplication(content, media_type.partition("/")[2])
            part.add_header("Content-Disposition", "attachment", filename=file_name)
            whole.attach(part)
        return whole
