"""Units and tax bases that a file states in words: in a title, a footer, a row or a column of units."""

import re
from collections.abc import Collection
from functools import lru_cache

from bizden.text import narrow

_WITHOUT_TAX = (
    r"税抜き?|税別|外税|税[等額]?[をは](?:含ま(?:れてい|れて|れ)?(?:な|ず|ません)|含みません|除[くきい]|別)"
    r"|(?:excl\.?|excluding|without|before) ?tax|tax[ -]excl"
)
_WITH_TAX = r"税込み?|内税|税[等額]?を含[むみん](?!ません)|(?:incl\.?|including) ?tax|tax[ -]incl"
# A unit after a figure, as in 合計 12MWh, belongs to that figure alone.
_STATED = re.compile(
    rf"(?P<without>{_WITHOUT_TAX})|(?P<with>{_WITH_TAX})"
    r"|(?:(?<![a-z\d千万])|(?<=(?<![\d.,])1)(?=\w+ ?(?:あた|当|につ)))"
    r"(?P<energy>(?:千|百?万|(?<=[:(×])1,?000 ?)?(?:[kmg]?wh|(?:キロ|メガ|ギガ)?ワット(?:時|アワー)))(?![a-z])"
    r"|(?:(?:単位|units?)[:は= ]*|[(\[【]|^)(?P<money>(?:千|百?万)円|銭)(?![湯未単])"
    r"|(?<![\d,])(?P<rounded>(?:千|百?万)円)単位"
    r"|(?:(?:単位|units?)[:は= ]*|(?<=[量流力])[(:は] ?)(?P<size>kva|kw|a|アンペア)(?![a-z/・])"
)
_SPELLINGS = {"キロワット時": "kwh", "キロワットアワー": "kwh", "アンペア": "a"}
_ONE_UNIT = (
    r"(?:千|百?万)?(?:円|[kmg]?wh|(?:キロ|メガ)?ワット(?:時|アワー))"
    r"|銭|¥|yen|jpy|kva|kw|a|アンペア|税込み?|税抜き?|税別"
)
_NOTHING_BUT_UNITS = re.compile(rf"(?:単位:?|units?:?|{_ONE_UNIT}|[月日倍桁]|[-/・,、()\[\]])*")
_TAX_WORDS = frozenset({"税込", "税抜"})
SIZES = frozenset({"a", "kva", "kw"})


def stated(text: str) -> set[str]:
    """Spelt as columns list their own units."""
    found = set()
    for match in _STATED.finditer(narrow(text).casefold()):
        word = {"without": "税抜", "with": "税込"}.get(match.lastgroup or "") or match[match.lastgroup or 0]
        found.add(_SPELLINGS.get(word, word))
    return found


def concerns(unit: str, own: Collection[str]) -> bool:
    """Whether a column with those units measures the sort of thing that this unit does."""
    if unit in _TAX_WORDS:
        return not _TAX_WORDS.isdisjoint(own)
    if unit in SIZES:
        return not SIZES.isdisjoint(own)
    return "円" in own if unit.endswith(("円", "銭")) else "kwh" in own or "/kwh" in own


def fits(unit: str, own: Collection[str]) -> bool:
    return unit in own or f"/{unit}" in own or not concerns(unit, own)


def nothing_but_units(text: str) -> bool:
    return bool(_NOTHING_BUT_UNITS.fullmatch("".join(narrow(text).casefold().split())))


@lru_cache(maxsize=1024)
def sizes_in(text: str) -> frozenset[str]:
    """The units of a contract's size that a cell or a header names."""
    found = re.findall(r"(?<![a-z])(?:kva|kw|a)(?![a-z])|アンペア|電流", narrow(text).casefold())
    return frozenset(unit if unit.isascii() else "a" for unit in found)
