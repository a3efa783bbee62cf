"""Finds which column of a file is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from bizden.tables.columns import Column
from bizden.text import narrow

_BRACKETS = re.compile(r"[(\[【〔<〈《]([^)\]】〕>〉》]*)[)\]】〕>〉》]")
_SPACING = re.compile(r"[\s_\-.・:*]+|※\d*")
# Remarks that say nothing about what the figures mean.
_HARMLESS = re.compile(
    r"必須|任意|required|optional|漢字|半角.*|全角.*|\d+桁|\d+digits|西暦|和暦|年月日?|日付|date|y+[/年]?m+[/月]?d*日?|文字列|text"
)
_ANY_UNIT = re.compile(r"(?:千?円|銭|yen|jpy)?/?(?:[kmg]?wh?)?")


def _plain(header: str) -> str:
    return _SPACING.sub("", narrow(header).casefold()).replace("客様", "客さま")


@dataclass
class Layout:
    """One header row, understood."""

    found: dict[str, tuple[int, str]] = field(default_factory=dict)
    """For each column's name: its position, and its header as typed."""
    unknown: list[str] = field(default_factory=list)
    problems: list[tuple[str, str]] = field(default_factory=list)
    width: int = 0
    unit_position: int | None = None
    """Of a column that gives each row's unit."""


class Matcher:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.names = {_plain(name): column for column in columns for name in (column.name, *column.aliases)}

    def score(self, cells: list[str]) -> int:
        return len(self.layout(cells).found)

    def layout(self, cells: list[str]) -> Layout:
        layout = Layout(width=len(cells))
        for position, cell in enumerate(cells):
            if not (typed := " ".join(cell[:200].split())):
                continue
            column, remarks = self._match(_plain(typed))
            if column and remarks:
                message = _("“%(remark)s” is not this column's unit or meaning. Convert the values and the header.")
                layout.problems.append((typed, message % {"remark": " ".join(remarks)}))
            if column is None:
                if _plain(typed) in ("単位", "unit", "units"):
                    layout.unit_position = position
                layout.unknown.append(typed)
            elif column.name in layout.found:
                message = _("This means the same as the column “%(other)s”. Keep one of them.")
                layout.problems.append((typed, message % {"other": layout.found[column.name][1]}))
            else:
                layout.found[column.name] = position, typed
        return layout

    def _match(self, header: str) -> tuple[Column | None, list[str]]:
        """The column, and whatever else the header says that does not fit it."""
        base, notes = (
            _BRACKETS.sub("", header),
            [part for note in _BRACKETS.findall(header) for part in re.split("[,、]", note)],
        )
        for note in notes:  # 検針日(前回) is 前回検針日, not 検針日.
            if qualified := self.names.get(note + base) or self.names.get(base + note):
                return qualified, self._misfits(qualified, [other for other in notes if other != note])
        if column := self.names.get(base):
            return column, self._misfits(column, notes)
        for name, column in self.names.items():  # A unit without brackets: 使用量kWh.
            if column.widget.units and base.startswith(name) and _ANY_UNIT.fullmatch(unit := base[len(name) :]):
                return column, self._misfits(column, [unit, *notes])
        return None, []

    def _misfits(self, column: Column, notes: list[str]) -> list[str]:
        units = column.widget.units

        def fits(note: str) -> bool:
            rest = note.removeprefix("単位")
            for unit in sorted(units, key=len, reverse=True):  # 円/kWh・税込 is two of them.
                if rest.startswith(unit) and rest[len(unit) :] in units:
                    return True
            return not rest or rest in units or set(rest.split("/")) <= units or self.names.get(rest) is column

        return [note for note in notes if not (fits(note) or _HARMLESS.fullmatch(note))]
