"""A contract's options: the codes, such as `gas` or `paper`, on which a revision's charges can depend."""

import re

from django.utils.translation import gettext as _

from bizden.text import narrow

NO_OPTIONS = "none"


def parse_options(typed: str) -> str:
    """In lower case and in order, separated by spaces. `none` stands alone."""
    codes = set(re.split(r"[\s,、;/・]+", narrow(typed).casefold())) - {""}
    if codes & {NO_OPTIONS, "なし"}:
        if len(codes) > 1:
            raise ValueError(_("“none” cannot stand beside an option."))
        return NO_OPTIONS
    if not all(code.isprintable() for code in codes):
        raise ValueError(_("A code must be one line of visible characters."))
    return " ".join(sorted(codes))


def parse_held_options(typed: str) -> str:
    """For a contract, where none is the same as empty."""
    return "" if (codes := parse_options(typed)) == NO_OPTIONS else codes


def parse_option(typed: str) -> str:
    if " " in (code := parse_options(typed)) or code == NO_OPTIONS:
        raise ValueError(_("Give one option's code."))
    return code
