"""Numbers, yen and months as staff read them, in the language of the moment."""

from decimal import Decimal
from typing import Any

from django.utils.translation import get_language

from bizden import money
from bizden.months import from_iso_month, iso_month, japanese_month

NOTHING = "–"


def number(value: Any) -> str:
    return NOTHING if value in (None, "") else money.grouped(value)


def plain(value: Any) -> str:
    return NOTHING if value in (None, "") else money.grouped(money.plain(value))


def yen(value: Any, signed: str = "") -> str:
    if value in (None, ""):
        return NOTHING
    text = money.grouped(Decimal(value), signed=bool(signed))
    if get_language() == "ja":
        return f"{text}円"
    return f"{text[0]}¥{text[1:]}" if text[0] in "+-" else f"¥{text}"


def month(value: Any) -> str:
    if not value:
        return NOTHING
    day = from_iso_month(value) if isinstance(value, str) else value
    return japanese_month(day) if get_language() == "ja" else iso_month(day)
