"""Says in words what a stored line's facts mean.

Issued invoices print through the Japanese phrases, so a released one is never edited: a new way of saying
something gets a new rule or fact, or a new layout.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import groupby
from string import Formatter
from typing import Any, NamedTuple

from bizden.money import grouped
from bizden.months import japanese_date, japanese_month
from tariffs.rating import phrases_v1, phrases_v2
from tariffs.rating.areas import AREA_NAMES
from tariffs.rating.phrases_v1 import Phrase

RULES = phrases_v1.RULES
LAYOUTS = {1: RULES, 2: phrases_v2.RULES}
LATEST = max(LAYOUTS)
_SOURCES = {
    "mean": ("市場価格", "market price"),
    "entered": ("市場価格", "entered market price"),
    "supplier": ("調達単価", "supplier's price"),
}


class Explanation(NamedTuple):
    label: str
    formula: str
    note: str


class _Phrases(Formatter):
    def __init__(self, japanese: bool) -> None:
        self.japanese = japanese

    def get_value(self, key: Any, args: Any, kwargs: Mapping[str, Any]) -> Any:
        return "" if key.startswith("no_") and key[3:] not in kwargs else kwargs[key]

    def format_field(self, value: Any, spec: str) -> str:
        match spec:
            case "n":
                return grouped(value)
            case "d":
                return japanese_date(date.fromisoformat(value)) if self.japanese else value
            case "m":
                return japanese_month(date.fromisoformat(value)) if self.japanese else value[:7]
            case "a":
                return AREA_NAMES[value] if self.japanese else value.title()
            case "s":
                return _SOURCES[value][not self.japanese]
        return "" if spec == "-" else str(value)

    def join(self, phrases: list[Phrase], facts: Mapping[str, Any]) -> str:
        said = []
        for phrase in phrases:
            try:
                said.append(self.vformat(phrase[not self.japanese], (), facts))
            except KeyError:
                continue
        return "".join(said).strip().replace("¥-", "-¥")


def explain(line: Mapping[str, Any], language: str | None = "ja", *, layout: int = LATEST) -> Explanation:
    """`line` is a `Line` as JSON stores it."""
    label, formula, note = LAYOUTS[layout][line["rule"]]
    phrases, facts = _Phrases(language == "ja"), line["facts"]
    return Explanation(phrases.join([label], facts), phrases.join(formula, facts), phrases.join(note, facts))


def printed_lines(
    lines: list[dict[str, Any]], language: str | None = "ja", *, layout: int = LATEST
) -> Iterator[dict[str, Any]]:
    """The lines in words. Those that a revision shows together come under a heading that carries their sum."""
    for group, members in groupby(lines, lambda line: line["facts"].get("group")):
        together = list(members)
        if group:
            amount = sum(Decimal(line["amount"]) for line in together)
            yield {"label": group, "formula": "", "note": "", "amount": amount, "part": False, "line": None}
        for line in together:
            yield {
                **explain(line, language, layout=layout)._asdict(),
                "amount": Decimal(line["amount"]),
                "part": bool(group),
                "line": line,
            }
