"""Takes the data rows out of the files and hands them back in batches, related rows together.

Rows beyond a fixed number wait on disk, so memory stays flat whatever the size and order of a file.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import IO, NamedTuple

from django.utils.translation import gettext as _

from bizden.tables import reader, search, strays
from bizden.tables.cells import MAX_COLUMNS, BadFile, Sheet
from bizden.tables.headers import Layout, Matcher
from bizden.tables.report import Row, Source
from bizden.tables.resources import TableResource
from bizden.tables.rows import NOT_THE_VALUE, Walk
from bizden.tables.sorter import Sorter

BATCH = 5000
_SUMMARY = re.compile(r"集計|合計|総括|まとめ|サマリ|ピボット|summary|total|pivot", re.IGNORECASE)
_TABLE_FILE = re.compile(r"\.(?:[ct]sv|xls[xmb]?|ods|zip)$", re.IGNORECASE)


class _Miss(NamedTuple):
    """A sheet that was not imported."""

    source: Source
    sheet: Sheet
    line: int = 0
    problem: str = ""
    top: Sequence[tuple[int, list[str]]] = ()
    """Its first rows, unless it is hidden or a summary."""


class Spool:
    def __init__(self, resource: TableResource, tick: Callable[[int], None]) -> None:
        self.resource, self.report, self.tick = resource, resource.report, tick
        self.matcher = Matcher(resource.columns, resource.across)
        self.sources: list[Source] = []
        self.size = 0
        self._numbers = count()
        self._sorter = Sorter()

    def add(self, name: str, file: IO[bytes], file_id: int | None) -> None:
        misses: list[_Miss] = []
        walks: list[Walk] = []
        try:
            for sheet in reader.read(file, self.matcher.score):
                label = f"{name}{sheet.member and f'/{sheet.member}'}{sheet.title and f' [{sheet.title}]'}"
                number = next(self._numbers)
                source = Source(label, file_id, number)
                try:
                    header = search.find(sheet.lines, self.matcher, self.resource.missing)
                except BadFile as problem:
                    misses.append(_Miss(source, sheet, problem.line, str(problem)))
                    continue
                source = Source(label, file_id, number, header.layout)
                if sheet.hidden or self.resource.missing(header.layout.names()):
                    rows = () if sheet.hidden or _SUMMARY.search(sheet.title) else header.above
                    top = [(line, [cell[:200] for cell in cells[:MAX_COLUMNS]]) for line, cells in rows]
                    misses.append(_Miss(source, sheet, header.line, top=top))
                    continue
                walks.append(Walk(self.resource, self.matcher, source, sheet, header))
                self._take(walks[-1])
        except BadFile as problem:
            self.report.add("error", Source(name, file_id, next(self._numbers)), problem.line, str(problem))
            return
        if not walks and not misses:
            self.report.add(
                "error", Source(name, file_id, next(self._numbers)), 0, _("The workbook has no sheet of cells.")
            )
        self._report_misses(misses, {walk.sheet.member: walk.layout for walk in walks})
        for miss in misses:
            self._heed_remarks(miss, [walk for walk in walks if walk.sheet.member == miss.sheet.member] or walks)

    def batches(self) -> Iterator[list[Row]]:
        batch, last = list[Row](), ""
        for family, source, line, cells in self._sorter.sorted():
            if len(batch) >= BATCH and family != last:
                yield batch
                batch = []
            known = {} if family.startswith(NOT_THE_VALUE) else {self.resource.family: family}
            batch.append(Row(self.sources[source], line, cells, known))
            last = family
        if batch:
            yield batch

    def close(self) -> None:
        self._sorter.close()

    def _take(self, walk: Walk) -> None:
        first = len(self.sources)
        self.sources += walk.sources
        try:
            for family, index, line, cells, length in walk.rows() if walk.accept_header() else ():
                self.size += 1
                if self.size % BATCH == 0:
                    self.tick(self.size)
                reader.check_rows(self.size)
                self._sorter.add((family, first + index, line, cells), length)
        except BadFile as problem:
            self.report.add("error", walk.source, problem.line, str(problem))

    def _report_misses(self, misses: list[_Miss], tables: dict[str, Layout]) -> None:
        """Where a file has no table, the sheet that comes nearest says why. No sheet is left out unmentioned."""
        nearest: dict[str, _Miss] = {}
        for miss in sorted(misses, key=lambda miss: (bool(miss.problem), len(miss.source.layout.names()))):
            nearest[miss.sheet.member] = miss
        for miss in misses:
            source, sheet, line, problem, top = miss
            names, table = source.layout.names(), tables.get(sheet.member)
            missing = ", ".join(self.resource.missing(names))
            if tables and sheet.member and not _TABLE_FILE.search(sheet.member) and len(names) < 2:
                level, message = "warning", _("This file has no table of this kind, and is not imported.")
            elif problem:
                level, message = "error", problem
            elif not missing:
                level = "warning" if table else "error"
                message = _("This sheet is hidden, so its table is not imported. Unhide it to import it.")
            elif self._is_meant_as_data(miss, table) if table else miss is nearest[sheet.member]:
                level, message = "error", _("No header row has these columns: %(columns)s.") % {"columns": missing}
                if names and source.layout.unknown:
                    unknown = ", ".join(source.layout.unknown[:20])
                    message += " " + _("Headers that were not understood: %(columns)s") % {"columns": unknown}
            elif len(names) > 1 and not sheet.hidden:
                level = "note" if _SUMMARY.search(sheet.title) else "warning"
                message = _("This sheet is not imported, as it lacks these columns: %(columns)s.") % {
                    "columns": missing
                }
            elif table and (data := [at for at, cells in top if strays.is_data(cells, self.resource, table)]):
                level, line = "warning", data[0]
                message = _("This sheet seems to have rows of data, but has no header and so is not imported.")
            else:
                level, message, line = "note", _("This sheet is hidden or has no table of this kind."), 0
            self.report.add(level, source, line, message)

    def _heed_remarks(self, miss: _Miss, walks: list[Walk]) -> None:
        """A cover sheet, or a zip's read-me, speaks for the tables that come with it."""
        surely = strays.is_cover(miss.sheet.title or miss.sheet.member, miss.top)
        for line, text in strays.remarks(miss.top if len(miss.source.layout.names()) < 2 else ()):
            if message := next(filter(None, (walk.objection(text, surely=surely) for walk in walks)), ""):
                self.report.add("error" if surely else "warning", miss.source, line, message, value=text)
            elif surely:
                for walk in walks:
                    walk.adopt(text)

    def _is_meant_as_data(self, miss: _Miss, table: Layout) -> bool:
        """Unlike a summary, such a sheet names its rows as the table does, or is the table with one header mistyped."""
        layout = miss.source.layout
        if miss.sheet.hidden or _SUMMARY.search(miss.sheet.title) or len(layout.found) < 2:
            return False
        mistyped = len(self.resource.missing(layout.names())) == 1 and len(layout.unknown) > len(table.unknown)
        return mistyped or layout.found.keys() >= table.found.keys() & set(self.resource.key)
