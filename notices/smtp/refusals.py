"""Whose fault it is when a mail server says no.

The three-digit code does not tell: Postfix answers RCPT with 550 or 554 for an unknown mailbox, an unknown sender
and a client that may not relay alike. So the enhanced status code (RFC 3463) and the words count too. A refusal
that cannot be pinned on the recipient is taken as ours, since stopping loses nothing.
"""

import re
from enum import Enum, auto
from typing import Literal

Step = Literal["connect", "MAIL", "RCPT", "DATA"]


class Fault(Enum):
    PASSING = auto()
    """The message was not taken, and a retry may do."""
    RECIPIENT = auto()
    TOO_LARGE = auto()
    OURS = auto()
    """Every other message would be refused too."""
    UNSURE = auto()
    """The whole message was handed over, and no answer came."""


_ADDRESS = re.compile(r"<[^<>]*>|\S+@\S+")
_STATUS = re.compile(r"\s*#?[45]\.(\d{1,3}\.\d{1,3})\b")
_BAD_MAILBOX = re.compile(r"1\.(1|2|3|4|6|10)|2\.[012]")
# Postfix defers these by default (454 4.7.1, 450 4.1.8), but no retry will mend them.
_PLAINLY_US = re.compile(
    r"relay(ing)? (access |is )?(denied|not (permitted|allowed))|(unable|not permitted) to relay"
    r"|sender (address )?(rejected|verif)|not verified"
)
# These outweigh a word about a mailbox: "mailbox unavailable" is only the stock text of 550.
_ABOUT_US = re.compile(
    r"sender|\bauth|login|client|helo|spam|blacklist|blocklist|spf|dkim|dmarc|outgoing|outbound|sending|too many"
    r"|\brate\b|\bip\b"
)
_PERHAPS_US = re.compile(
    r"relay|\bfrom\b|auth|tls|rcpthosts|not local|block|listed|policy|denied|permitted|allowed|prohibit|quota|limit"
    r"|verif|account|suspend"
)
_NO_MAILBOX = re.compile(
    r"(unknown|no such|invalid) (user|recipient|mailbox)|user unknown|mailbox (is )?(full|unavailable|not found)"
    r"|recipient address rejected: need fully-qualified"
)
_SIZE = re.compile(r"too (large|big|long)|size exceeds|exceeds .*size|too much mail data")


def gist(reply: str) -> str:
    """Without the address and the server's reference, so that replies about two messages can be compared."""
    return reply[:4] + re.sub(r"\S*\d\S*", "", _ADDRESS.sub("", reply[4:]))


def judge(step: Step, code: int, text: str) -> Fault:
    words = _ADDRESS.sub(" ", text).lower()  # An address may hold any word.
    status = found[1] if (found := _STATUS.match(words)) else ""
    if _PLAINLY_US.search(words):
        return Fault.OURS
    if code < 500:
        return Fault.PASSING
    if step in ("connect", "MAIL"):
        return Fault.OURS
    if step == "DATA" and (status in ("3.4", "2.3") or _SIZE.search(words)):
        return Fault.TOO_LARGE
    if _BAD_MAILBOX.fullmatch(status) and (step == "RCPT" or status != "2.0"):
        return Fault.OURS if "sender" in words else Fault.RECIPIENT
    if _ABOUT_US.search(words):
        return Fault.OURS
    if _NO_MAILBOX.search(words):
        return Fault.RECIPIENT
    # With nothing else said, these codes at RCPT mean the mailbox (RFC 5321, 4.2.2; RFC 7504).
    about_mailbox = step == "RCPT" and code in (501, 550, 551, 552, 553, 556) and status in ("", "0.0", "1.0")
    return Fault.RECIPIENT if about_mailbox and not _PERHAPS_US.search(words) else Fault.OURS
