"""Takes the data rows out of the files and hands them back in batches, related rows together.

The rows wait in a temporary database, so memory stays flat whatever the size and order of a file.
"""

import pickle
import re
import sqlite3
from collections.abc import Callable, Iterator
from itertools import groupby, islice
from operator import itemgetter
from typing import IO

from django.utils.translation import gettext as _

from bizden.tables import reader
from bizden.tables.cells import MAX_CELL_LENGTH, BadFile, Lines
from bizden.tables.headers import Layout, Matcher
from bizden.tables.report import Row, Source
from bizden.tables.resources import TableResource
from bizden.text import search_key

BATCH = 5000
_TOTAL = re.compile(
    r"[(\[【<]?(?:(?:総?合|総|小|累)?計|(?:grand|sub)?totals?|sum)(?![a-z\u3040-\u9fff])|.{0,10}合計.{0,8}$"
)
_REMARK = re.compile(r"[※*#]|\(?注|以上$|備考|出典|出力日|作成日|note|source|\d[\d,]*件$|件数")


class Spool:
    def __init__(self, resource: TableResource, tick: Callable[[int], None]) -> None:
        self.resource, self.report, self.tick = resource, resource.report, tick
        self.matcher = Matcher(resource.columns)
        self.units = {"", "-"}.union(*(column.widget.units for column in resource.columns))
        self.sources: list[Source] = []
        self.size = 0
        self._store = sqlite3.connect("")
        self._store.execute("CREATE TABLE waiting (family, source, line, cells)")

    def add(self, name: str, file: IO[bytes], file_id: int | None) -> None:
        whole = Source(name, number=len(self.sources))
        misses: list[tuple[Source, int, Layout]] = []
        before = len(self.sources)
        try:
            for title, lines in reader.sheets(file, self.matcher.score):
                label = f"{name} [{title}]" if title else name
                line, layout, above = self._find_header(lines)
                source = Source(label, file_id, len(self.sources), layout)
                if self.resource.missing(layout.found):
                    misses.append((source, line, layout))
                    continue
                self.sources.append(source)
                if self._accept_header(source, line, above):
                    self._store.executemany("INSERT INTO waiting VALUES (?, ?, ?, ?)", self._data(source, lines))
        except BadFile as problem:
            self.report.add("error", whole, problem.line, str(problem))
            return
        none_fits = len(self.sources) == before
        for source, line, layout in misses:
            # A sheet with several of our headers is meant as data; passing it over would lose its rows.
            if none_fits or len(layout.found) > 1:
                missing = ", ".join(self.resource.missing(layout.found))
                message = _("No header row has these columns: %(columns)s.") % {"columns": missing}
                self.report.add("error", source, line, message)
            else:
                self.report.add("note", source, 0, _("This sheet is hidden or has no table of this kind."))

    def batches(self) -> Iterator[list[Row]]:
        batch: list[Row] = []
        waiting = self._store.execute("SELECT * FROM waiting ORDER BY family, rowid")
        for _family, members in groupby(waiting, itemgetter(0)):
            batch += (Row(self.sources[source], line, pickle.loads(cells), {}) for _f, source, line, cells in members)
            if len(batch) >= BATCH:
                yield batch
                batch = []
        if batch:
            yield batch

    def close(self) -> None:
        self._store.close()

    def _find_header(self, lines: Lines) -> tuple[int, Layout, list[tuple[int, str]]]:
        best, above = (0, Layout()), list[tuple[int, str]]()
        for line, cells in islice(lines, reader.HEADER_SEARCH_ROWS):
            layout = self.matcher.layout(cells)
            if not self.resource.missing(layout.found):
                return line, layout, above
            best = max(best, (line, layout), key=lambda pair: len(pair[1].found))
            above.append((line, " ".join(cells).strip()))
        return *best, []

    def _accept_header(self, source: Source, line: int, above: list[tuple[int, str]]) -> bool:
        for number, text in above:
            if unit := re.search(r"単位:?([mg]wh|千kwh|千円|銭)|[(\[]([mg]wh)", search_key(text)):
                message = _("The title gives another unit (%(unit)s). Convert the values and the title.")
                self.report.add("error", source, number, message % {"unit": unit[1] or unit[2]}, value=text)
            elif text:
                self.report.add("note", source, number, _("A row above the header."), value=text)
        if source.layout.unknown:
            message = _("Unknown columns, ignored: %(columns)s") % {"columns": ", ".join(source.layout.unknown)}
            self.report.add("note", source, line, message)
        for header, message in source.layout.problems:
            self.report.add("error", source, line, message, column=header)
        return not source.layout.problems

    def _data(self, source: Source, lines: Lines) -> Iterator[tuple[str, int, int, bytes]]:
        layout, empty, before = source.layout, 0, self.size
        column = self.resource.fields[self.resource.family]
        position = layout.found[column.name][0]
        for line, cells in lines:
            if not (joined := "".join(cells).strip()):
                empty += 1
                continue
            self.size += 1
            if self.size % BATCH == 0:
                self.tick(self.size)
            reader.check_rows(self.size)
            if len(joined) > MAX_CELL_LENGTH and max(map(len, cells)) > MAX_CELL_LENGTH:
                raise BadFile(_("A cell is longer than %(limit)s characters.") % {"limit": MAX_CELL_LENGTH}, line)
            cells += [""] * (layout.width - len(cells))
            try:
                family = str(column.read(cells[position]))
            except ValueError:
                family = f"?{self.size}"
            if (family[0] == "?" or column.widget.blank == "") and (reason := self._not_data(cells, layout)):
                self.report.add("note", source, line, reason, value=" ".join(cells).strip())
            elif extra := " ".join(cells[layout.width :]).strip():
                message = _("The row has more cells than the header. Is a comma in a value not in quotes?")
                self.report.add("error", source, line, message, value=extra)
            elif layout.unit_position is not None and search_key(unit := cells[layout.unit_position]) not in self.units:
                self.report.add(
                    "error", source, line, _("This unit cannot be imported. Convert the values."), value=unit
                )
            else:
                yield family, source.number, line, pickle.dumps(cells)
        if empty:
            self.report.add("note", source, 0, _("Empty rows: %(count)s") % {"count": empty})
        if self.size == before:
            self.report.add("warning", source, 0, _("There are no rows below the header."))

    def _not_data(self, cells: list[str], layout: Layout) -> str:
        filled = [search_key(cell) for cell in cells if cell.strip()]
        if self.matcher.layout(cells).found.items() >= layout.found.items():
            return _("The header again.")
        if {cell.strip("()[]") for cell in filled} <= self.units:
            return _("A row of units.")
        key_cells = [cells[layout.found[name][0]] for name in self.resource.key if name in layout.found]
        has_key = any(re.search(r"\d{4}", cell) for cell in key_cells if search_key(cell) != filled[0])
        if _TOTAL.match(filled[0]) and not has_key:
            return _("A totals row.")
        return _("A remark.") if len(filled) == 1 and _REMARK.match(filled[0]) else ""
