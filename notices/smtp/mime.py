"""An e-mail as bytes that any server passes on: 7-bit throughout, with headers within RFC 2047's limits."""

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
    """With an international domain in Punycode, and in quotes if it has the stray dots that mobile carriers gave out.

    What cannot be put into ASCII is left as it is.
    """
    local, _at, domain = address.rpartition("@")
    with suppress(UnicodeError):
        domain = domain.encode("idna").decode()
    return f"{local}@{domain}" if _NEEDS_NO_QUOTES.fullmatch(local) else f'"{quote(local)}"@{domain}'


def _encoded(header: str, text: str) -> str:
    """Django leaves a long name as one encoded word, where RFC 2047 allows 75 characters to a word and 76 to a line."""
    return Header(one_line(text), "utf-8", header_name=header).encode(maxlinelen=76)


class _Multipart(MIMEMixin, MIMEMultipart):  # type: ignore[misc]
    pass


class Mail(EmailMessage):
    """Plain text and attachments, to one recipient."""

    @property
    def envelope(self) -> tuple[str, str]:
        """The sender's address and the recipient's."""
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
        whole.attach(MIMEText(re.sub(r"\r\n|\r|\n", "\r\n", str(self.body)), "plain", "utf-8"))  # In base64.
        for file_name, content, media_type in self.attachments:
            part = MIMEApplication(content, media_type.partition("/")[2])
            part.add_header("Content-Disposition", "attachment", filename=file_name)
            whole.attach(part)
        return whole
