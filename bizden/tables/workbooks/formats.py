"""What a number format makes of a value. Its words and zeros count; its rounding, which loses digits, does not."""

import operator
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal

from bizden.tables.cells import DateCell, MonthCell, Scaled, Unreadable

# Formats that a workbook names by number alone, as Japanese Excel defines them. Only their meaning matters here.
BUILT_IN = {
    **dict.fromkeys([9, 10], "0%"),
    **dict.fromkeys([14, 15, 16, 27, 28, 29, 30, 31, 35, 36, 50, 51, 53, 54, 56, 57, 58], "y/m/d"),
    **dict.fromkeys([17, 34, 52, 55], "y/m"),
    **dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 46, 47], "h:mm"),
    22: "y/m/d h:mm",
    49: "@",
}
_TOKEN = re.compile(r'"[^"]*"?|[\\!_*].?|\[[^\]]*\]|general|g/標準|e[+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+(?:\.\d+)?)\]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_GENERAL = ("general", "g/標準", "@")
_HONORIFIC = re.compile(r"\s*(?:様|さま|殿|御中)$")
_GUARD = re.compile(r"'+[=+\-@\t\r＝＋－＠]")


def plain(value: float) -> str:
    """Excel keeps 15 digits: what lies beyond them is binary noise, or was lost when it read a longer code."""
    return f"{value:.5E}" if abs(value) >= 10**15 else f"{Decimal(f'{value:.15g}'):f}"


def dressed(value: float, before: str, digits: str, after: str) -> str:
    """A format may show a negative number by its colour alone, which text cannot."""
    text = f"{before}{digits}{after}".strip()
    return f"-{text}" if value < 0 and not re.search(r"[-−－▲△(]", before) else text


def scaled(value: float, divisor: float) -> Scaled:
    return Scaled(f"{plain(value)} → {plain(value / divisor)}")


def date_cell(moment: datetime, *, shows_time: bool, shows_day: bool = True) -> DateCell:
    if shows_time and moment.time() != time():
        return DateCell(moment)
    return (DateCell if shows_day else MonthCell)(moment.date())


@dataclass(frozen=True)
class _Section:
    """One of a format's parts between semicolons."""

    parts: tuple[tuple[str, str], ...]
    """Each is a code, such as 0 or y, or else a literal."""
    condition: tuple[str, float] | None

    @classmethod
    def of(cls, tokens: list[str]) -> "_Section":
        parts, condition = [], None
        for token in tokens:
            code = token.lower()
            if found := _CONDITION.fullmatch(token):
                condition = found[1], float(found[2])
            elif token.startswith("[$"):
                parts.append(("", token[2:-1].partition("-")[0]))
            elif re.fullmatch(r"\[(?:h+|m+|s+)\]", code):
                parts.append(("h", ""))
            elif token[0] in '"\\!':
                parts.append(("", token[1:].removesuffix('"')))
            elif code in (*_GENERAL, "e+", "e-") or code in "0#?.,%ymdeghs":
                parts.append(("#" if code in _GENERAL else code, ""))
            elif token[0] not in "[_*":
                parts.append(("", token))
        return cls(tuple(parts), condition)

    def around(self) -> tuple[str, tuple[tuple[str, str], ...], str]:
        """The words before the digits, the digits' parts, and the words after."""
        places = [index for index, (code, _literal) in enumerate(self.parts) if code in ("0", "#", "?")]
        start, end = (places[0], places[-1] + 1) if places else (len(self.parts),) * 2
        before, after = ("".join(text for _code, text in side) for side in (self.parts[:start], self.parts[end:]))
        return before, self.parts[start:end], after

    def _scaling_commas(self) -> int:
        """A comma between digits groups them. Each one after the last, or before the point, divides by 1,000."""
        codes = "".join(code or " " for code, _literal in self.parts)
        return sum(map(len, re.findall(r"(?<=[0#?.]),+(?![,0#?])", codes)))

    def number(self, value: float) -> str:
        codes = {code for code, _literal in self.parts}
        before, middle, after = self.around()
        if "%" in codes:
            return f"{Decimal(plain(value)) * 100:f}%"
        if not middle:  # Accountants show zero as a dash.
            return before.strip() if any(map(str.isalnum, before)) else plain(value)
        if value and (commas := self._scaling_commas()):
            return scaled(value, 1000**commas)
        digits = plain(abs(value))
        if digits.isdigit() and not codes & {".", "e+", "e-", "?"}:
            left, shown = list(digits), []
            for code, literal in reversed(middle):
                shown.append(left.pop() if left and code in ("0", "#") else "0" if code == "0" else literal)
            digits = "".join(left + shown[::-1])
        return dressed(value, before, digits, after)


class Format:
    """Gives a cell's text for its value. Answers are remembered, as most values repeat."""

    def __init__(self, code: str = "", *, from_1904: bool = False) -> None:
        groups: list[list[str]] = [[]]
        for token in _TOKEN.findall(code or "General"):
            if token == ";":
                groups.append([])
            else:
                groups[-1].append(token)
        self._numbers = [_Section.of(tokens) for tokens in groups[:3] if "@" not in tokens]
        before, _text, after = _Section.of(groups[-1] if "@" in groups[-1] else []).around()
        self._before, self._after = before.strip(), _HONORIFIC.sub("", after.rstrip())  # Letters add their own.
        self._is_text = code == "@"
        self._codes = {code for section in self._numbers[:1] for code, _literal in section.parts}
        self._epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)  # noqa: DTZ001
        self._seen: dict[str | float, str] = {}

    def number(self, stored: str | float) -> str:
        if (text := self._seen.get(stored)) is None:
            if len(self._seen) > 5000:
                self._seen.clear()
            text = self._seen[stored] = self._show(float(stored))
        return text

    def text(self, stored: str) -> str:
        """Excel keeps the apostrophe with which our CSV guards a formula sign. Our own xlsx has text cells instead."""
        if stored[:1] == "'" and not self._is_text:
            stored = unguarded(stored)
        return stored and self._before + stored + self._after

    def moment(self, moment: datetime) -> str:
        shows_time = bool(self._codes & {"h", "s"} or not self._codes & set("ymde"))
        return date_cell(moment, shows_time=shows_time, shows_day="d" in self._codes or not self._codes & {"y", "e"})

    def _show(self, value: float) -> str:
        if self._codes & set("ymdehs") and not ("#" in self._codes or "0" in self._codes - self._fraction()):
            if not 0 <= value < 2_958_466 - (self._epoch.year == 1904) * 1462:
                return Unreadable("########")
            moment = self._epoch + timedelta(seconds=round(value * 86400))
            return self.moment(moment) if value >= 1 else DateCell(moment.time())
        if not self._numbers or not abs(value) < 10**15:
            return plain(value)
        return self._section(value).number(value)

    def _fraction(self) -> set[str]:
        """In a time, 0 stands for parts of a second."""
        return {"0"} if "s" in self._codes else set()

    def _section(self, value: float) -> _Section:
        sections = self._numbers
        usual = [(">=" if len(sections) == 2 else ">", 0.0), ("<", 0.0)]
        for section, otherwise in zip(sections[:-1], usual, strict=False):
            sign, bound = section.condition or otherwise
            if _TESTS[sign](value, bound):
                return section
        return sections[-1]


def unguarded(cell: str) -> str:
    return cell[1:] if _GUARD.match(cell) else cell
