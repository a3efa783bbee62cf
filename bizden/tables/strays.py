"""What stands outside a table and still matters to it: rows of data, and remarks on other sheets."""

import re
from collections.abc import Iterable, Sequence

from bizden.tables import units
from bizden.tables.cells import LongCode
from bizden.tables.columns import Column
from bizden.tables.headers import Layout
from bizden.tables.resources import TableResource

Rows = Sequence[tuple[int, list[str]]]
_COVER = re.compile(r"表紙|説明|注意|注記|凡例|はじめに|送付状|cover|read ?me|notes", re.IGNORECASE)
_FIGURE = re.compile(r"[-▲△¥]?\d[\d,.]*")


def reads_as(column: Column, cell: str) -> bool:
    try:
        return column.read(cell) not in (None, "")
    except ValueError:
        return False


def is_data(cells: list[str], resource: TableResource, layout: Layout) -> bool:
    """Whether the row has a supply point anywhere, or would be read if it stood under this header."""
    family = resource.fields[resource.family]
    if family.widget.write is LongCode and any(reads_as(family, cell) for cell in cells):
        return True
    places = [(resource.fields[name], position) for name, (position, _typed) in layout.found.items()]
    required = [place for place in places if place[0].required]
    places += [(resource.fields[resource.across[1]], position) for position, _typed in layout.across]
    read = [(column, at) for column, at in places if at < len(cells) and reads_as(column, cells[at])]
    return len(read) > 1 and all(place in read for place in required)


def remarks(rows: Rows) -> Iterable[tuple[int, str]]:
    """The rows that state a unit."""
    return ((line, text) for line, cells in rows if units.stated(text := " ".join(cells).strip()))


def is_cover(title: str, rows: Rows) -> bool:
    """A sheet with figures of its own may be speaking of those."""
    return bool(_COVER.search(title)) or not any(_FIGURE.fullmatch(cell) for _line, cells in rows for cell in cells)
