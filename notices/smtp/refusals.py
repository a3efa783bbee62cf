"""Decides whose fault it is when a mail server refuses a message.

The three-digit code is not enough. Postfix answers RCPT with 550 or 554 for an unknown mailbox, for an unknown sender,
and for a client that may not relay. So the enhanced status code (RFC 3463) and the words of the reply count too. If a
refusal is not clearly about the recipient, it counts as our fault, because stopping the mailing loses nothing.
"""

import re
from enum import Enum, auto
from typing import Literal

Step = Literal["connect", "MAIL", "RCPT", "DATA"]


class Fault(Enum):
    PASSING = auto()
    """Means that the server did not take the message, and that a retry may succeed."""
    RECIPIENT = auto()
    TOO_LARGE = auto()
    OURS = auto()
    """Means that the server refuses the sender, and would refuse every other message too."""
    UNSURE = auto()
    """Means that the whole message was handed over, and that no reply came."""


_ADDRESS = re.compile(r"<[^<>]*>|\S+@\S+")
_STATUS = re.compile(r"\s*#?[45]\.(\d{1,3}\.\d{1,3})\b")
_BAD_MAILBOX = re.compile(r"1\.(1|2|3|4|6|10)|2\.[012]")
# Postfix reports these faults as temporary by default (454 4.7.1, 450 4.1.8), but no retry will mend them.
_PLAINLY_US = re.compile(
    r"relay(ing)? (access |is )?(denied|not (permitted|allowed))|(unable|not permitted) to relay"
    r"|sender (address )?(rejected|verif)|not verified"
)
# These words count for more than a word about a mailbox: "mailbox unavailable" is only the standard text of 550.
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
    """Returns the reply without addresses and reference numbers, so that replies to two messages can be compared."""
    return reply[:4] + re.sub(r"\S*\d\S*", "", _ADDRESS.sub("", reply[4:]))


def judge(step: Step, code: int, text: str) -> Fault:
    """Returns the fault that the server's reply shows at this step of the conversation."""
    # Addresses are removed first, because an address may contain any of the words that are looked for.
    words = _ADDRESS.sub(" ", text).lower()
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
    # If the reply says nothing else, these codes at RCPT are about the mailbox (RFC 5321, 4.2.2; RFC 7504).
    about_mailbox = step == "RCPT" and code in (501, 550, 551, 552, 553, 556) and status in ("", "0.0", "1.0")
    return Fault.RECIPIENT if about_mailbox and not _PERHAPS_US.search(words) else Fault.OURS
