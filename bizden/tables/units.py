"""Units and tax bases that a file states in words: in a title, a footer, a row or a column of units."""

import re
from collections.abc import Collection
from functools import lru_cache

from bizden.text import narrow

_TAX = r"税(?:等|相当|額|分|金| ?\(?\d{1,2}%\)?){0,4} ?"
_WITHOUT_TAX = (
    rf"{_TAX}(?:抜き?|別|[をはが]?(?:含ま(?:れてい|れており|れて|れ)?(?:な|ず|ません)|含みません|含んで(?:い|おり)(?:な|ません)"
    r"|除[くきい]|別|加算(?:します|する|いたします|されます)))"
    r"|外税|(?<![増減])税前|別途[ ,、]?(?:消費)?税"
    r"|(?:excl\.?|excluding|exclusive of|ex\.?|without|before|net of|pre-?) ?tax|tax[ -](?:excl|not incl)"
)
_BEFORE_TAX = r"本体(?:価格|単価|金額)|(?:\+|プラス) ?(?:消費)?税|(?:\+|plus) ?tax"
"""These also explain a taxed price, as in 税込 (本体価格+税)."""
_WITH_TAX = rf"{_TAX}(?:込み?|を?含[むみん](?!ません))|内税|(?:incl\.?|including) ?tax|tax[ -]incl"
_ENERGY = r"(?:[kmg]?wh|(?:キロ|メガ|ギガ)?ワット(?:時|アワー))(?![a-z])"
_FACTOR = r"(?:0\.0*1|10+(?:,000)*|1(?:,000)+|1/10+|[十百]) ?"
# A unit after a figure, as in 合計 12MWh, belongs to that figure alone.
_STATED = re.compile(
    rf"(?P<without>{_WITHOUT_TAX})|(?P<with>{_WITH_TAX})|(?P<before>{_BEFORE_TAX})"
    rf"|(?:(?:単位|units?)[:は= ]*\(?|[×*/] ?|(?<![a-z])x ?|[(\[【](?=[^)\]】]{{1,12}}[)\]】]))"
    rf"(?P<scaled>{_FACTOR}{_ENERGY})(?! ?(?:まで|以[上下内]|超|未満))"
    rf"|(?<![\d.,])(?P<steps>{_FACTOR}{_ENERGY})(?= ?(?:単位|あた|当|につ))"
    rf"|(?:(?:単位|units?)[:は= ]*\(?|× ?)(?P<coins>{_FACTOR}円)(?!未満)"
    r"|(?:(?<![a-z\d十百千万])|(?<=(?<![\d.,])1)(?=\w+ ?(?:あた|当|につ)))"
    r"(?P<energy>(?:[十百千]|百?万|(?<=[:(×])1,?000 ?)?(?:[kmg]?wh|(?:キロ|メガ|ギガ)?ワット(?:時|アワー)))(?![a-z])"
    r"|(?:(?:単位|units?)[:は= ]*|[(\[【]|^)(?P<money>(?:千|百?万)円|銭)(?![湯未単])"
    r"|(?<![\d,])(?P<rounded>(?:千|百?万)円)単位"
    r"|(?:(?:単位|units?)[:は= ]*|(?<=[量流力])[(:は] ?)(?P<size>kva|kw|a|アンペア)(?![a-z/・])"
)
_BASES = {"without": "税抜", "with": "税込", "before": "本体"}
_SPELLINGS = {"キロワット時": "kwh", "キロワットアワー": "kwh", "アンペア": "a"}
_ONE_UNIT = (
    r"(?:千|百?万)?(?:円|[kmg]?wh|(?:キロ|メガ)?ワット(?:時|アワー))"
    r"|銭|¥|yen|jpy|kva|kw|a|アンペア|税込み?|税抜き?|税別"
)
_NOTHING_BUT_UNITS = re.compile(rf"(?:単位:?|units?:?|{_ONE_UNIT}|[月日倍桁]|[-/・,、()\[\]])*")
_LABEL = re.compile(r"単位 ?[:は=]|\bunits? ?[:=]|^\W*単位 ")
_TAX_WORDS = frozenset({"税込", "税抜"})
SIZES = frozenset({"a", "kva", "kw"})


def stated(text: str) -> set[str]:
    """Spelt as columns list their own units."""
    found = set()
    for match in _STATED.finditer(narrow(text).casefold()):
        word = _BASES.get(match.lastgroup or "") or match[match.lastgroup or 0]
        found.add(_SPELLINGS.get(word, word))
    if "本体" in found:
        return found - {"本体"} if "税込" in found else found - {"本体"} | {"税抜"}
    return found


def is_label(text: str) -> bool:
    """Whether the text is there to give a unit, as 単位はWh is, and does not merely mention one."""
    return bool(_LABEL.search(narrow(text).casefold())) or nothing_but_units(text)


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
