"""Checks typed supply points, postal codes and similar identifiers, and returns the form in which they are stored."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _
from stdnum.jp import cn

from bizden.text import narrow
from tariffs.areas import OKINAWA
from tariffs.rating.areas import AREAS

_SEPARATORS = re.compile(r"[-ー\s]")


def digits_of(typed: str) -> str:
    """Returns the text in half-width characters, without hyphens, spaces or the quoting that Excel users add."""
    return _SEPARATORS.sub("", narrow(typed).removeprefix("=").strip("'\"’"))


def parse_supply_point(typed: str) -> str:
    digits = typed if typed.isascii() and typed.isdigit() else digits_of(typed)
    if not (len(digits) == 22 and digits.isascii() and digits.isdigit()):
        raise ValueError(
            _(
                "A supply point has 22 digits. If Excel has made a number of it, digits are lost: format "
                "the column as text and take it from the original again."
            )
        )
    if digits.startswith("10"):
        raise ValueError(str(OKINAWA))
    if not "01" <= digits[:2] <= "09":
        raise ValueError(_("A supply point's 22 digits start with its area, 01 to 09. Excel drops a leading zero."))
    return digits


def area_of(supply_point: str) -> str:
    return AREAS[int(supply_point[:2]) - 1]


def parse_postal_code(typed: str) -> str:
    digits = digits_of(typed).removeprefix("〒")
    if not re.fullmatch("[0-9]{7}", digits):
        raise ValueError(_("A postal code has 7 digits. Excel drops a leading zero unless the column is text."))
    return f"{digits[:3]}-{digits[3:]}"


def parse_email(typed: str) -> str:
    try:
        validate_email(address := narrow(typed))
    except ValidationError:
        raise ValueError(_("This is not an e-mail address.")) from None
    return address


def parse_customer_email(typed: str) -> str:
    """Checks a customer's e-mail address, and accepts stray dots.

    Until 2009, Japan's mobile carriers gave out addresses with two dots in a row, or with a dot just before the @.
    """
    local, at, domain = narrow(typed).rpartition("@")
    parse_email(f"{re.sub(r'[.]+', '.', local).strip('.')}{at}{domain}")
    return narrow(typed)


def odd_dots(address: str) -> str:
    """Returns a warning if the e-mail address has stray dots, and "" otherwise."""
    if re.search(r"^\.|\.\..*@|\.@", address):
        return _("This old form of address is kept, but some mail servers refuse its dots. Ask for another.")
    return ""


def lost_zero(phone: str) -> str:
    """Returns a warning if the telephone number seems to have lost its leading 0, and "" otherwise."""
    if re.fullmatch(r"[1-9]\d{8,9}", narrow(phone)):
        return _("A telephone number starts with 0, which Excel drops unless the column is text.")
    return ""


def parse_registration_number(typed: str) -> str:
    number = digits_of(typed).upper()
    if not re.fullmatch("T[0-9]{13}", number) or not cn.is_valid(number[1:]):
        raise ValueError(_("A registration number is T and 13 digits, and its check digit must fit."))
    return number
