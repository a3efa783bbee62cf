"""Writes a customer's name and address in the same way for every layout and letter."""

import re

from bizden.text import one_line

_ORGANISATION = re.compile(r"会社|法人|組合|[㈱㈲]|[(（][株有同][)）]|(?:店|所|院|館|会|社|場|園|工房|食堂)$")


def honorific(name: str) -> str:
    """Returns 御中 if the name looks like the name of an organisation, and 様 otherwise."""
    return "御中" if _ORGANISATION.search(name) and len(name) > 3 else "様"


def addressee(name: str, postal_code: str, address: str, code: str) -> dict[str, str]:
    return {
        "name": one_line(name),
        "honorific": honorific(name),
        "postal_code": postal_code,
        "address": one_line(address),
        "code": code,
    }
