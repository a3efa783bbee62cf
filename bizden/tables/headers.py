"""Finds which column of a file is which."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from bizden.tables import units
from bizden.tables.columns import Column
from bizden.text import narrow

_BRACKETS = re.compile(r"[(\[【〔<〈《]([^)\]】〕>〉》]*)[)\]】〕>〉》]")
_SPACING = re.compile(r"[\s_\-.・:*]+|※\d*")
# Remarks that say nothing about what the figures mean.
_HARMLESS = re.compile(
    r"必須|任意|required|optional|漢字|半角.*|全角.*|\d+桁|\d+digits|西暦|和暦|年月日?|日付|date|y+[/年]?m+[/月]?d*日?|文字列|text"
)
_ANY_UNIT = re.compile(r"(?:[千万]?円|銭|yen|jpy)?/?(?:千?[kmg]?wh?|k?va|a)?")
_TAX_BASIS = re.compile(r"^(?:税込み?|税抜き?|税別)|(?:税込み?|税抜き?|税別)$")
_OF_UNITS = re.compile(r"^(?:消費)?税(?:区分|種別)?$|税込.*税抜|税抜.*税込|^tax(?:basis)?$|^単位|単位$|units?$")
_OF_REMARKS = re.compile(r"備考|摘要|注記|注意|特記|補足|メモ|コメント|^注$|note|remark|comment|memo")


def _plain(header: str) -> str:
    return _SPACING.sub("", narrow(header).casefold()).replace("客様", "客さま")


def _not_its_unit(remarks: list[str]) -> str:
    message = _("“%(remark)s” is not this column's unit or meaning. Convert the values and the header.")
    return message % {"remark": " ".join(remarks)}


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
    unit_columns: dict[int, str] = field(default_factory=dict)
    """That one, and any other that may give a unit or a tax basis, such as 税区分: their headers, by position."""
    ignored: dict[int, str] = field(default_factory=dict)
    """The `unknown` headers, by position."""
    remark_columns: list[int] = field(default_factory=list)
    """Those of them that are for remarks, such as 備考."""
    unheaded: list[int] = field(default_factory=list)
    across: list[tuple[int, str]] = field(default_factory=list)
    """Columns whose headers are values, such as areas."""
    across_names: tuple[str, ...] = ()
    """The columns that those headers, and the cells under them, stand for."""
    stated: dict[str, set[str]] = field(default_factory=dict)
    """For a column's name, the units that a title, a footer or a row of units gives it."""

    def names(self) -> list[str]:
        return [*self.found, *self.across_names]


class Matcher:
    def __init__(self, columns: Sequence[Column], across: tuple[str, ...] = ()) -> None:
        self.across = [column for name in across for column in columns if column.name == name]
        self.names = {_plain(name): column for column in columns for name in (column.name, *column.aliases)}

    def score(self, cells: list[str]) -> int:
        layout = self.layout(cells)
        return len(layout.found) + len(layout.across)

    def knows(self, header: str) -> bool:
        return self._match(_plain(header))[0] is not None

    def heading(self, header: str) -> str:
        """The value that a header across the top stands for: 東京 in 東京(円/kWh)."""
        return _BRACKETS.sub("", _plain(header))

    def is_across(self, header: str) -> bool:
        try:
            return (
                bool(self.across) and not header.strip().isdigit() and bool(self.across[0].read(self.heading(header)))
            )
        except ValueError:
            return False

    def misfits(self, column: Column, remark: str) -> list[str]:
        """What the remark says that is not the column's unit."""
        return self._misfits(column, re.split(r"[,、()\[\]]", _plain(remark)))

    def near_misses(self, layout: Layout) -> dict[str, Column]:
        """Unknown headers that look like those of columns which the file lacks."""
        lacking = [name for name, column in self.names.items() if column.name not in layout.names()]
        alike = ((typed, difflib.get_close_matches(self.heading(typed), lacking, 1, 0.8)) for typed in layout.unknown)
        return {typed: self.names[names[0]] for typed, names in alike if names}

    def spoken_of(self, remark: str, layout: Layout, columns: list[Column]) -> list[Column]:
        """The columns that a remark is about: all that are read, unless it names only one that is ignored."""
        text = _plain(remark)
        ignored = (self.heading(typed) for typed in layout.unknown if not _OF_UNITS.search(_plain(typed)))
        ignored = (name for name in ignored if name != self.heading(remark))  # A remark may stand among the headers.
        others = [name for name in ignored if len(name) > 1 and name in text and not units.nothing_but_units(name)]
        for name in others:
            text = text.replace(name, "")
        ours = (name for name, column in self.names.items() if column in columns and column.widget.units)
        return columns if not others or any(name in text for name in ours) else []

    def layout(self, cells: list[str]) -> Layout:
        layout = Layout(width=len(cells))
        for position, cell in enumerate(cells):
            if not (typed := " ".join(cell[:200].split())):
                layout.unheaded.append(position)
                continue
            column, remarks = self._match(_plain(typed))
            if column and remarks:
                layout.problems.append((typed, _not_its_unit(remarks)))
            if column is None:
                if _plain(typed) in ("単位", "unit", "units"):
                    layout.unit_position = position
                if _OF_UNITS.search(_plain(typed)):
                    layout.unit_columns[position] = _plain(typed)
                elif _OF_REMARKS.search(_plain(typed)):
                    layout.remark_columns.append(position)
                layout.unknown.append(typed)
                layout.ignored[position] = typed
            elif column.name in layout.found:
                message = _("This means the same as the column “%(other)s”. Keep one of them.")
                layout.problems.append((typed, message % {"other": layout.found[column.name][1]}))
            else:
                layout.found[column.name] = position, typed
        if self.across and not any(column.name in layout.found for column in self.across):
            self._look_across(cells, layout)
        return layout

    def _look_across(self, cells: list[str], layout: Layout) -> None:
        for position, cell in enumerate(cells):
            if (typed := " ".join(cell[:200].split())) in layout.unknown and self.is_across(typed):
                layout.unknown.remove(typed)
                layout.ignored.pop(position, None)
                layout.across.append((position, typed))
                layout.across_names = tuple(column.name for column in self.across)
                if remarks := self.misfits(self.across[1], ",".join(_BRACKETS.findall(_plain(typed)))):
                    layout.problems.append((typed, _not_its_unit(remarks)))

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
        if (basis := _TAX_BASIS.search(base)) and (column := self.names.get(_TAX_BASIS.sub("", base))):  # 税抜単価
            return column, self._misfits(column, [basis[0], *notes])
        for name, column in self.names.items():  # A unit without brackets: 使用量kWh.
            if column.widget.units and base.startswith(name) and _ANY_UNIT.fullmatch(unit := base[len(name) :]):
                return column, self._misfits(column, [unit, *notes])
        return None, []

    def _misfits(self, column: Column, notes: list[str]) -> list[str]:
        own = column.widget.units

        def fits(note: str) -> bool:
            rest = note.removeprefix("単位")
            for unit in sorted(own, key=len, reverse=True):  # 円/kWh・税込 is two of them.
                if rest.startswith(unit) and rest[len(unit) :] in own:
                    return True
            return not rest or rest in own or set(rest.split("/")) <= own or self.names.get(rest) is column

        return [note for note in notes if not (fits(note) or _HARMLESS.fullmatch(note))]
