"""Goes through one table: tells its data from titles, totals and remarks, and reports all that is not imported."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from django.utils.translation import gettext as _

from bizden.tables import reader, strays, units
from bizden.tables.cells import MAX_CELL_LENGTH, MAX_COLUMNS, BadFile, Sheet
from bizden.tables.columns import Column
from bizden.tables.headers import Matcher
from bizden.tables.report import Source
from bizden.tables.resources import TableResource
from bizden.tables.search import Header
from bizden.text import narrow, search_key

NOT_THE_VALUE = "\0"
"""Starts a family that only serves for sorting. Any other is the cell's clean value, and need not be read again."""
_TOTAL = re.compile(
    r"[(\[【<]?(?:(?:総?合|総|小|累)?計|(?:grand|sub)?totals?|sum)(?![a-z\u3040-\u9fff])|.{0,10}合計.{0,8}$"
)
_REMARK = re.compile(r"[※*#]|\(?注|以上$|備考|出典|出力日|作成日|note|source|\d[\d,]*件$|件数")
_UNIT_LABEL = re.compile(r"[(\[【※]?(?:単位|units?\b)")
_SENTENCE = re.compile(r"^[※*注]|^[(\[【][^)\]】]*.$|は|です|ます|ません|単位| (?:is|are) ")
_NO_AREA = re.compile(r"平均|合計|全国|システム|番号|^(?:no\.?|#|計|年度?)$|average|mean|total|system")


def column_letters(position: int) -> str:
    return (column_letters(position // 26 - 1) if position > 25 else "") + chr(ord("A") + position % 26)


class Walk:
    def __init__(self, resource: TableResource, matcher: Matcher, source: Source, sheet: Sheet, header: Header) -> None:
        self.resource, self.report, self.matcher = resource, resource.report, matcher
        self.source, self.sheet, self.header, self.layout = source, sheet, header, header.layout
        self.columns = [resource.fields[name] for name in self.layout.names()]
        self.own_units = {"", "-"}.union(*(column.widget.units for column in self.columns))
        self.sources = [self._one_of_many(index) for index in range(len(self.layout.across))] or [source]
        """Where values stand across the top, each of their columns is a table of its own."""
        self._unheaded: dict[int, tuple[int, str]] = {}
        self._hidden: list[int] = []
        self._judge_remark = lru_cache(1024)(self._remark_finding)
        self._bare = {at: typed for at, typed in self.layout.ignored.items() if units.stated(typed)}
        """Unknown headers that state a unit. One with nothing under it may be a remark about the table."""
        ignored = self.layout.ignored.items() if self.layout.across else ()
        self._maybe_across = {at: typed for at, typed in ignored if not _NO_AREA.search(search_key(typed))}

    def accept_header(self) -> bool:
        line, errors = self.header.line, self.report.counts["error"]
        for number, cells in self.header.above:
            text = " ".join(cells).strip()
            if strays.is_data(cells, self.resource, self.layout):
                message = _("This looks like a row of data, but is above the header and so is not imported.")
                self._say("warning", number, message, text)
            elif self._heed(number, text):
                self._say("note", number, _("A row above the header."), text)
        labels = [self._bare.pop(at) for at, typed in list(self._bare.items()) if _UNIT_LABEL.match(search_key(typed))]
        for text in (*self.header.groups, self.sheet.title, *labels):
            self._heed(line, text)
        if self.layout.unknown:
            self._say(
                "note", line, _("Unknown columns, ignored: %(columns)s") % {"columns": ", ".join(self.layout.unknown)}
            )
        for typed, column in self.matcher.near_misses(self.layout).items():
            message = _("This column is ignored. If it means “%(column)s”, give it that header.")
            self.report.add("warning", self.source, line, message % {"column": column.label}, column=typed)
        for typed, message in self.layout.problems:
            self.report.add("error", self.source, line, message, column=typed)
        return errors == self.report.counts["error"]

    def rows(self) -> Iterator[tuple[str, int, int, list[str], int]]:
        """Each row of data: its family, which of `sources` it is in, its line and cells, and their length."""
        layout, column = self.layout, self.resource.fields[self.resource.family]
        position, is_text = layout.found[column.name][0], column.widget.blank == ""
        width, unheaded, has_units = layout.width, layout.unheaded, bool(layout.unit_columns)
        watches_ignored = bool(layout.remark_columns or self._bare or self._maybe_across)
        last, empty, count, errors = self.header.last_line, 0, 0, self.report.counts["error"]
        for line, cells in self.header.below:
            if self.sheet.in_workbook:
                reader.check_rows(line)  # An ods file can repeat a row without end.
                empty, last = empty + line - last - 1, line
            if not (length := len("".join(cells).strip())):
                empty += 1
                continue
            if length > MAX_CELL_LENGTH and max(map(len, cells)) > MAX_CELL_LENGTH:
                raise BadFile(_("A cell is longer than %(limit)s characters.") % {"limit": MAX_CELL_LENGTH}, line)
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            try:
                value, doubtful = column.read(cells[position]), is_text
                family = value if type(value) is str else f"{NOT_THE_VALUE}{value}"
            except ValueError:
                family, doubtful = f"{NOT_THE_VALUE}?{self.source.number}:{line}", True
            if doubtful and self._passes_over(line, cells):
                continue
            if (unheaded or len(cells) > width) and not self._stays_in_its_columns(line, cells):
                continue
            if has_units and not self._has_our_units(line, cells):
                continue
            if watches_ignored and not self._heed_ignored(line, cells):
                continue
            if line in self.sheet.hidden_rows:
                self._hidden.append(line)
            if not layout.across:
                count += 1
                yield family, 0, line, cells, length
            for index, (at, heading) in enumerate(layout.across):
                if search_key(cells[at]) not in ("", "-", "ー") or type(cells[at]) is not str:
                    yield family, index, line, [*cells[:width], self.matcher.heading(heading)], length
                    count += 1
                else:
                    self.report.add("note", self.source, line, _("An empty cell, so nothing is set."), column=heading)
        self._conclude(empty, has_rows=count > 0 or self.report.counts["error"] > errors)

    def _one_of_many(self, index: int) -> Source:
        heading, value = self.resource.across
        position, typed = self.layout.across[index]
        found = self.layout.found | {heading: (self.layout.width, typed), value: (position, typed)}
        return replace(self.source, layout=replace(self.layout, found=found))

    def _say(self, level: str, line: int, message: str, value: str = "") -> None:
        self.report.add(level, self.source, line, message, value=value)

    def _stated(self, text: str) -> Iterator[tuple[Column, set[str]]]:
        for clause in re.split(r"[、。;]|,\s", text):
            if stated := units.stated(clause):
                yield from ((column, stated) for column in self.matcher.spoken_of(clause, self.layout, self.columns))

    def objection(self, text: str, *, surely: bool = True) -> str:
        """To a unit in the text that is not ours, if there is one. Unless `surely`, it may be about something else."""
        for column, stated in self._stated(text):
            if wrong := sorted(unit for unit in stated if not units.fits(unit, column.widget.units)):
                if surely:
                    message = _("This gives another unit or tax basis (%(unit)s) for %(column)s. Convert the values.")
                else:
                    message = _(
                        "This mentions another unit or tax basis (%(unit)s). Check that %(column)s is not in it."
                    )
                return message % {"unit": wrong[0], "column": column.label}
        return ""

    def adopt(self, text: str) -> None:
        """Takes note of those of our own units that the text gives the whole table."""
        for column, stated in self._stated(text):
            self.layout.stated.setdefault(column.name, set()).update(stated & column.widget.units)

    def _heed(self, line: int, text: str) -> bool:
        """Takes note of the units that a title or remark states. False if one is not ours."""
        if message := self.objection(text):
            self._say("error", line, message, text)
        else:
            self.adopt(text)
        return not message

    def _heed_ignored(self, line: int, cells: list[str]) -> bool:
        """Looks at the row's cells in columns that are not read. False if one gives it another unit."""
        if self._bare:
            self._bare = {at: typed for at, typed in self._bare.items() if not cells[at].strip()}
        for at in list(self._maybe_across):
            if strays.reads_as(self.resource.fields[self.resource.across[1]], cells[at]):
                message = _("This column has prices, but its header is not understood, so they are not imported.")
                self.report.add("warning", self.source, self.header.line, message, column=self._maybe_across.pop(at))
        for at in self.layout.remark_columns:
            if cells[at] and (finding := self._judge_remark(cells[at])):
                self._say(finding[0], line, finding[1], cells[at])
                if finding[0] == "error":
                    return False
        return True

    def _remark_finding(self, text: str) -> tuple[str, str] | None:
        if not self.objection(text):
            return None
        surely = units.is_label(text)
        return "error" if surely else "warning", self.objection(text, surely=surely)

    def _passes_over(self, line: int, cells: list[str]) -> bool:
        """Reports the row if it is not data."""
        filled, text = [search_key(cell) for cell in cells if cell.strip()], " ".join(cells).strip()
        if not filled:
            return False
        keys = [cells[self.layout.found[name][0]] for name in self.resource.key if name in self.layout.found]
        has_key = any(re.search(r"\d{4}", cell) for cell in keys if search_key(cell) != filled[0])
        if self._is_header(cells):
            self._say("note", line, _("The header again."), text)
        elif all(
            cell.strip("()[]") in self.own_units or units.nothing_but_units(cell) for cell in cells if cell.strip()
        ):
            self._heed_units_row(line, cells, text)
        elif _TOTAL.match(filled[0]) and not has_key:
            self._say("note", line, _("A totals row."), text)
        elif (_UNIT_LABEL.match(filled[0]) and not has_key) or (
            len(filled) == 1 and (_REMARK.match(filled[0]) or units.stated(text))
        ):
            if self._heed(line, text):
                self._say("note", line, _("A remark."), text)
        else:
            return False
        return True

    def _is_header(self, cells: list[str]) -> bool:
        typed = list(filter(None, cells))
        if any(typed == list(filter(None, row)) for row in self.header.rows):
            return True
        return self.matcher.layout(cells).found.items() >= self.layout.found.items()

    def _heed_units_row(self, line: int, cells: list[str], text: str) -> None:
        """A unit under a figure's header is that column's. Anywhere else, it speaks for the table."""
        fine, read = True, {position: name for name, (position, _typed) in self.layout.found.items()}
        read |= {position: self.resource.across[1] for position, _typed in self.layout.across}
        for position, cell in enumerate(cells):
            column = self.resource.fields.get(read.get(position, ""))
            if column and column.widget.units and self.matcher.misfits(column, cell):
                message = _("This gives another unit or tax basis (%(unit)s) for %(column)s. Convert the values.")
                self._say("error", line, message % {"unit": cell.strip(), "column": column.label}, text)
                fine = False
            elif column and column.widget.units:
                self.layout.stated.setdefault(column.name, set()).update(units.sizes_in(cell))
            elif cell.strip() and (column or position >= self.layout.width or position in self.layout.unheaded):
                fine &= self._heed(line, f"単位: {cell}" if len(cell) < 4 else cell)
        if fine:
            self._say("note", line, _("A row of units."), text)

    def _stays_in_its_columns(self, line: int, cells: list[str]) -> bool:
        for position in (*self.layout.unheaded, *range(self.layout.width, len(cells))):
            if not (cell := cells[position].strip()):
                continue
            split_number = re.fullmatch(r"\d{3}(?:\.\d+)?", cell) and re.search(
                r"(?<![\d./-])-?\d{1,3}$", cells[position - 1]
            )
            if not self.sheet.in_workbook and (position >= self.layout.width or split_number):
                message = _("The row has more cells than the header. Is a comma in a value not in quotes?")
                self._say("error", line, message, " ".join(cells[position:]).strip())
                return False
            if units.nothing_but_units(cell) and not self._heed(line, cell):
                return False
            self._unheaded.setdefault(position, (line, cell))
        return True

    def _has_our_units(self, line: int, cells: list[str]) -> bool:
        for position in self.layout.unit_columns:
            cell = cells[position]
            if position == self.layout.unit_position:
                measured = (column for column in self.columns if column.widget.units)
                fine = search_key(cell) in self.own_units or any(not self.matcher.misfits(c, cell) for c in measured)
            else:
                fine = all(units.fits(unit, c.widget.units) for unit in units.stated(cell) for c in self.columns)
            if not fine:
                self._say("error", line, _("This unit cannot be imported. Convert the values."), cell)
                return False
        return True

    def _conclude(self, empty: int, *, has_rows: bool) -> None:
        for text in self.sheet.remarks:
            self._heed(0, text.strip())
        for text in self._bare.values():
            if units.nothing_but_units(text) or _SENTENCE.search(narrow(text)):
                self._heed(self.header.line, text)
        if empty:
            self._say("note", 0, _("Empty rows: %(count)s") % {"count": empty})
        if not has_rows:
            self._say("warning", 0, _("There are no rows below the header."))
        for position, (line, cell) in self._unheaded.items():
            message = _("Column %(letters)s has values but no header, and is ignored.")
            self._say("warning", line, message % {"letters": column_letters(position)}, cell)
        if self.sheet.too_wide:
            self._say("warning", 0, _("Columns beyond the first %(limit)s are ignored.") % {"limit": MAX_COLUMNS})
        if self._hidden:
            lines = ", ".join(map(str, self._hidden[:10])) + ", …" * (len(self._hidden) > 10)
            message = _("Hidden or filtered rows are imported too: %(count)s in all (line %(lines)s).")
            self._say("warning", self._hidden[0], message % {"count": f"{len(self._hidden):,}", "lines": lines})
        read = (*self.layout.found.values(), *self.layout.across)
        if hidden := [typed for position, typed in read if position in self.sheet.hidden_columns]:
            message = _("Hidden columns are imported too: %(columns)s")
            self._say("warning", self.header.line, message % {"columns": ", ".join(hidden)})
