"""Text that stands in a cell in place of its value: an error, a ditto, or what a program writes for nothing."""

import re

from django.utils.translation import gettext as _

from bizden.text import narrow

_ERROR = re.compile(
    r"#(?:N/A|NAME\?|DIV/0!|GETTING_DATA|#{2,}"
    r"|(?:REF|VALUE|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|PYTHON|ERROR|スピル)!|ERROR|エラー)|Err:\d{3}",
    re.IGNORECASE,
)
_DITTO = re.compile(
    r"〃|^[(\[]?(?:[同仝][上左右]|[上左右]記?同様)(?![\u4e00-\u9fff])|[とに]同じ\)?$"
    r"|^[(\[]?[同仝]前[)\]]? ?(?:\d|$)"  # 同前 is a surname too.
    r"|^[(\[]?(?:[同仝々ゝゞヽヾ\"”“]|[↑⇑⇧⬆←→]+\ufe0f?(?:同じ?|同上)?|′′|''|同じ|前同|ditto|sameasabove)[)\]]?$",
    re.IGNORECASE,
)
_NOTHING = frozenset(["0", "null", "(null)", "<null>", "\\n", "nan", "none", "n/a", "undefined", "false", "(空白)"])


def is_error(text: str) -> bool:
    """Saved as CSV or pasted as a value, an error is text like any other."""
    return bool(_ERROR.fullmatch(text))


def is_ditto(text: str) -> bool:
    return bool(_DITTO.search(text) or (" " in text and _DITTO.search(text.replace(" ", ""))))


def for_nothing(text: str) -> str:
    """A caution. A lookup of an empty cell gives 0, and a database writes NULL."""
    if len(text) < 10 and narrow(text).lower() in _NOTHING:
        return _("This is what a program writes for an empty cell, but it is stored as it stands. Check it.")
    return ""


def for_a_character(text: str) -> str:
    """A caution. Saving as CP932 turns each character that it lacks into a question mark."""
    if "?" in text and "://" not in text:
        return _("A “?” may be a character that was lost in saving. Check it, and save the file as xlsx or CSV UTF-8.")
    return ""
