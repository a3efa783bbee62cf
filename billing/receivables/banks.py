"""Banks' accounts as staff type them and as they may be shown, and banks' names."""

import re
from collections.abc import Callable
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing.receivables.core import names
from bizden.text import narrow, one_line

POST_BANK = "9900"
SHOWN_DIGITS = 3
_TYPES = {"1": "1", "普通": "1", "普通預金": "1", "普": "1", "2": "2", "当座": "2", "当座預金": "2", "当": "2"}


class Names(NamedTuple):
    """Empty where the list of banks lacks the code. The list has errors, so that is never a reason to refuse."""

    bank: str
    branch: str


def names_of(bank: str, branch: str) -> Names:
    from zengin_code import Bank  # Slow to import, and most commands never need it.

    found = Bank.all.get(bank)
    office = found and found.branches.get(branch)
    return Names(narrow(found.name) if found else "", narrow(office.name) if office else "")


def masked(text: str) -> str:
    """Hides all but the last digits of each long number."""
    return re.sub(r"\d{5,}", lambda number: f"****{number[0][-SHOWN_DIGITS:]}", text)


def digits(width: int, *, most: int = 0) -> Callable[[str], str]:
    """A parser that puts back the leading zeros that Excel drops."""

    def parse(typed: str) -> str:
        text = narrow(typed).removeprefix("'")
        if re.fullmatch(r"\d(\.\d+)?E\+\d+", text, re.IGNORECASE):
            raise ValueError(
                _("Excel has turned this code into a number. Format the column as text and enter it again.")
            )
        if not re.fullmatch(f"[0-9]{{1,{most or width}}}", text):
            raise ValueError(_("This must be a number of up to %(width)s digits.") % {"width": width})
        return text.zfill(width)

    return parse


def parse_account_type(typed: str) -> str:
    if (code := _TYPES.get(narrow(typed))) is None:
        raise ValueError(_("Write 普通 (1) or 当座 (2)."))
    return code


def parse_holder(typed: str) -> str:
    """Keeps the name as it was typed, once it is known to have a form that banks take."""
    try:
        written = names.for_bank(typed)
    except ValueError as unfit:
        message = _("Banks do not take “%(character)s”. Write the name in kana, A to Z, digits and ( ) - . only.")
        raise ValueError(message % {"character": unfit}) from None
    if not written:
        raise ValueError(_("This must not be empty."))
    return one_line(typed)
