"""Decides where a message goes.

Until a message has gone out, it follows the customer's details, unless staff have chosen another address for it.
"""

from collections.abc import Mapping
from email.utils import formataddr
from typing import Any

from django.utils import timezone

from billing.models import Customer, Issuer
from bizden.text import one_line
from notices.models import Message
from notices.smtp.mime import ascii_address

Channel = Message.Channel


def sender_of(issuer: Mapping[str, Any] | None) -> str:
    """Returns the issuer's name and address for the From header, or "" for a sample, which has no issuer."""
    return formataddr((one_line(issuer["name"]), ascii_address(issuer["email"]))) if issuer else ""


def route(message: Message, customer: Customer) -> None:
    """Sets the channel and the address of the message from the customer's present details.

    A message goes by e-mail only if the customer has agreed. It does not return by itself to an e-mail address that the
    mail server refused.
    """
    if message.channel == Channel.EMAIL and not customer.email_consent:
        message.own_channel = message.own_address = False
    if not (message.own_address and message.channel == Channel.EMAIL):
        message.refused = message.refused and message.email == customer.email
        message.email = customer.email
    if not (message.own_channel and message.channel == Channel.POST):
        by_email = customer.email_consent and message.email and not message.refused
        message.channel = Channel.EMAIL if by_email else Channel.POST
    if not has_own_postal_address(message):
        address(message, customer.name, customer.postal_code, customer.address)


def has_own_postal_address(message: Message) -> bool:
    return message.own_address and message.channel == Channel.POST


def address(message: Message, name: str, postal_code: str, street: str) -> None:
    """Sets the postal address of the message.

    A stored letter shows the address that it was written for, so a different address needs a cover sheet.
    """
    if (message.name, message.postal_code, message.address) != (name, postal_code, street):
        message.name, message.postal_code, message.address = name, postal_code, street
        if message.kind != Message.Kind.INVOICE:
            message.cover = plain_cover()


def plain_cover() -> dict[str, Any]:
    """Returns the data of a cover sheet that only carries an address."""
    return {"dated": timezone.localdate().isoformat(), "issuer": Issuer.printed()}
