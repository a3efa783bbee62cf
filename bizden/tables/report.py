"""What an import found, for the preview and for the command's output."""

import re
import sqlite3
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, starmap
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from bizden.tables import units
from bizden.tables.cells import Table
from bizden.tables.headers import Layout

SAMPLE = 20
SHOWN = 100
_OF_SIZE = re.compile(r"^(?:契約|基本料金)?(?:単位|units?)$|容量|電流|電力|size")


@dataclass(frozen=True)
class Source:
    """One table in one file."""

    name: str
    file_id: int | None = None
    number: int = 0
    layout: Layout = field(default_factory=Layout)


@dataclass(slots=True)
class Row:
    source: Source
    line: int
    cells: list[str]
    values: dict[str, Any]
    """The cleaned values of the columns that the file has."""

    def typed(self, name: str) -> str:
        return self.cells[self.source.layout.found[name][0]] if name in self.source.layout.found else ""

    def size_units(self, name: str) -> frozenset[str]:
        """The units that the file gives a contract's size. The nearest word counts: cell, row, header, title."""
        layout = self.source.layout
        beside = " ".join(
            self.cells[position] for position, typed in layout.unit_columns.items() if _OF_SIZE.search(typed)
        )
        header = layout.found.get(name, (0, ""))[1]
        in_header = units.sizes_in(header.replace("電流", "")) or units.sizes_in(header)
        stated = units.SIZES & layout.stated.get(name, set())
        in_row = units.sizes_in(beside) or self._loose_size_units(name)
        return units.sizes_in(self.typed(name)) or in_row or in_header or stated

    def _loose_size_units(self, name: str) -> frozenset[str]:
        """In a remark, or in a cell with no header. A lone A is a unit only right after the size."""
        layout, found = self.source.layout, set[str]()
        for position in (*layout.remark_columns, *layout.unheaded, *range(layout.width, len(self.cells))):
            if not (cell := self.cells[position].strip()):
                continue
            if not units.nothing_but_units(cell):
                found |= units.SIZES & units.stated(cell) if units.is_label(cell) else set()
            elif len(cell) > 1 or (name in layout.found and position == layout.found[name][0] + 1):
                found |= units.sizes_in(cell)
        return frozenset(found)

    def place(self) -> str:
        return _("%(file)s, line %(line)s") % {"file": self.source.name, "line": self.line}


class Finding(NamedTuple):
    level: str
    """`error`, `warning` or `note`."""
    file: str
    line: int
    column: str
    value: str
    subject: str
    message: str

    def __str__(self) -> str:
        place = _("%(file)s, line %(line)s") % {"file": self.file, "line": self.line} if self.line else self.file
        column = self.column and _("column %(column)s") % {"column": self.column}
        value = self.value and _("value “%(value)s”") % {"value": self.value}
        text = f"{', '.join(filter(None, (place, column, value, self.subject)))}: {self.message}"
        return "".join(c if c.isprintable() or c == "\u3000" else repr(c)[1:-1] for c in text)


class Report:
    """Findings are kept on disk, as a bad file can have millions."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.samples: dict[str, list[dict[str, Any]]] = {"new": [], "changed": []}
        self._fresh: list[tuple[str | int, ...]] = []
        self._store = sqlite3.connect("")
        self._store.execute("CREATE TABLE found (source, level, file, line, name, value, subject, message)")

    def add(
        self,
        level: str,
        source: Source,
        line: int,
        message: str,
        *,
        column: str = "",
        value: str = "",
        subject: str = "",
    ) -> None:
        self.counts[level] += 1
        self._fresh.append((source.number, level, source.name, line, column, str(value[:200]), subject, str(message)))
        if len(self._fresh) >= 5000:
            self._keep_fresh()

    def _keep_fresh(self) -> None:
        self._store.executemany("INSERT INTO found VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._fresh)
        self._fresh.clear()

    def findings(self, level: str, limit: int = -1) -> Iterator[Finding]:
        return map(Finding._make, self._select(level, level, limit))

    def _select(self, level: str, label: str, limit: int = -1) -> Iterator[tuple[Any, ...]]:
        if not self.counts[level]:
            return iter(())
        self._keep_fresh()
        query = "SELECT ?, file, line, name, value, subject, message FROM found WHERE level = ?"
        return self._store.execute(f"{query} ORDER BY source, line, rowid LIMIT ?", (label, level, limit))

    def table(self) -> Table:
        levels = {"error": _("Error"), "warning": _("Warning"), "note": _("Passed over")}
        headers = [_("Level"), _("File"), _("Line"), _("Column"), _("Value"), _("About"), _("Message")]
        return Table(headers, chain.from_iterable(starmap(self._select, levels.items())))

    def summary(self) -> dict[str, Any]:
        shown = {
            f"{level}s": [str(found) for found in self.findings(level, SHOWN)] for level in ("error", "warning", "note")
        }
        return {"counts": dict(self.counts), **self.samples, **shown}

    def close(self) -> None:
        self._store.close()
