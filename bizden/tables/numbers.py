"""Numbers as people type them. A unit is accepted only where it is the column's own."""

import re
from decimal import Decimal

from django.utils.translation import gettext as _

from bizden.money import ZERO
from bizden.text import narrow

YEN = frozenset({"円", "¥", "\\", "yen", "jpy"})  # CP932 stores the yen sign as a backslash.
KWH = frozenset({"kwh", "キロワット時", "キロワットアワー"})
UNIT_PRICE = YEN | {f"{money}/{energy}" for money in YEN for energy in KWH} | {"/kwh"}

THREE_DECIMALS = re.compile(r"\D{0,4}[1-9]\d{0,2}\.\d{3}\D{0,4}")

_NUMBER = re.compile(
    r"(?P<sign>[-+▲△ー]?) *(?P<before>[¥\\]|jpy|) *(?P<inner>[-▲△]?) *"
    r"(?P<digits>(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+) *(?P<unit>[^\d\s.,].*)?",
    re.ASCII,
)
_YEN_AND_SEN = re.compile(r"(\d)円(\d{1,2})銭")
_YES = frozenset(
    [
        "yes",
        "y",
        "true",
        "t",
        "1",
        "on",
        "はい",
        "有",
        "有り",
        "あり",
        "有る",
        "要",
        "可",
        "済",
        "済み",
        "同意",
        "同意する",
        "同意済",
        "同意済み",
        "同意あり",
        "する",
        "含む",
        "込",
        "込み",
        "希望",
        "希望する",
        "○",
        "〇",
        "◯",
        "●",
        "◎",
        "✓",
        "✔",
        "☑",
    ]
)
_NO = frozenset(
    [
        "no",
        "n",
        "false",
        "f",
        "0",
        "off",
        "いいえ",
        "無",
        "無し",
        "なし",
        "不要",
        "不可",
        "否",
        "未",
        "不同意",
        "未同意",
        "同意しない",
        "同意なし",
        "しない",
        "含まない",
        "含まず",
        "抜き",
        "希望しない",
        "×",
        "✕",
        "✗",
        "x",
        "☐",
    ]
)


def parse_number(typed: str, *, units: frozenset[str] = frozenset()) -> Decimal:
    if typed.isascii() and typed.replace(".", "", 1).isdigit():
        return Decimal(typed)
    # Normalising would turn 10² into 102 and ① into 1.
    odd_digit = any(character.isdigit() and not character.isdecimal() for character in typed)
    text = _YEN_AND_SEN.sub(lambda found: f"{found[1]}.{found[2]:0>2}円", narrow(typed).lower())
    if re.fullmatch(r"-?[\d.]+e[-+]?\d+", text):
        raise ValueError(_("A number with an exponent may have lost digits in Excel. Write it in full."))
    if text.startswith("(") and text.endswith(")"):  # One of Excel's formats for a negative amount.
        text = f"-{text[1:-1]}"
    found = None if odd_digit else _NUMBER.fullmatch(text)
    if not found or (found["sign"] and found["inner"]):
        raise ValueError(_("This is not a number."))
    for unit in (found["before"], (found["unit"] or "").replace(" ", "")):
        if unit and unit not in units:
            raise ValueError(_("“%(unit)s” is not this column's unit.") % {"unit": unit})
    number = Decimal(found["digits"].replace(",", ""))
    return number.copy_negate() + ZERO if (found["sign"] or found["inner"]) not in ("", "+") else number


def parse_yes_no(typed: str) -> bool:
    text = narrow(typed).lower().replace(" ", "")
    if text not in _YES and text not in _NO:
        raise ValueError(_("Write yes or no."))
    return text in _YES
