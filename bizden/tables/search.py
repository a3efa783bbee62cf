"""Finds the table in a sheet: its header, of one row or two, and what stands above it."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

from bizden.tables import reader, units
from bizden.tables.cells import Lines
from bizden.tables.headers import Layout, Matcher

_FIGURE = re.compile(r"\d{4}|^\W*\d[\d.,]*\W*$")
Missing = Callable[[Collection[str]], list[str]]


@dataclass
class Header:
    line: int = 0
    last_line: int = 0
    layout: Layout = field(default_factory=Layout)
    rows: list[list[str]] = field(default_factory=list)
    """As typed, so that they are known when a printed report repeats them."""
    above: list[tuple[int, list[str]]] = field(default_factory=list)
    """The rows above it that are not empty. In a sheet without the table, all that were searched."""
    groups: list[str] = field(default_factory=list)
    """What an upper header row says over the columns that are read."""
    below: Lines = field(default_factory=lambda: iter(()))


def find(lines: Lines, matcher: Matcher, missing: Missing) -> Header:
    """The first header that lacks no column, or else the one that comes nearest."""
    start, nearest = list(islice(lines, reader.HEADER_SEARCH_ROWS)), Header()
    for index, (line, cells) in enumerate(start):
        header = Header(line, line, matcher.layout(cells), [cells])
        if index + 1 < len(start) and (both := _two_rows(header, start[index + 1][1], matcher, missing)):
            header = both
        if not missing(header.layout.names()):
            header.above = _filled(start[:index])
            header.below = chain(start[index + len(header.rows) :], lines)
            header.last_line = start[index + len(header.rows) - 1][0]
            return header
        nearest = max(nearest, header, key=lambda candidate: len(candidate.layout.found))
    nearest.above = _filled(start)
    return nearest


def _filled(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    return [(line, cells) for line, cells in rows if "".join(cells).strip()]


def _two_rows(upper: Header, lower: list[str], matcher: Matcher, missing: Missing) -> Header | None:
    """Both rows as one header, if that makes more sense than either does alone."""
    if not any(lower) or not any(upper.rows[0]) or any(map(_FIGURE.search, lower)):
        return None
    cells, groups, group = [], [], ""
    for own, under in zip_longest(map(str.strip, upper.rows[0]), map(str.strip, lower), fillvalue=""):
        group = own or (group if under else "")  # A heading over several columns stands in the first of them.
        cells.append(_stacked(own, group, under, matcher))
        groups.append(group if cells[-1] == under else "")
    layout, alone = matcher.layout(cells), matcher.layout(lower)

    def sense(candidate: Layout) -> tuple[bool, int]:
        return not missing(candidate.names()), len(candidate.found) + len(candidate.across)

    # Under a complete header, a row is its second if it qualifies it, or adds headers of its own.
    qualifies = layout.problems or any(
        not own.strip() for own, under in zip(upper.rows[0], lower, strict=False) if under
    )
    if sense(layout) <= sense(alone) or sense(layout) < sense(upper.layout):
        return None
    if sense(layout) == sense(upper.layout) and not (qualifies and _has_no_key(upper.layout, lower)):
        return None
    read = [position for position, _header in (*layout.found.values(), *layout.across)]
    return Header(
        upper.line, upper.line, layout, [upper.rows[0], lower], groups=sorted({groups[at] for at in read} - {""})
    )


def _has_no_key(layout: Layout, cells: list[str]) -> bool:
    """A row of data with a wrong value must be refused as such, not taken for a header."""
    first = min((position for position, _header in layout.found.values()), default=0)
    return not any(cells[first : first + 1])


def _stacked(own: str, group: str, under: str, matcher: Matcher) -> str:
    if not under or not group or under == own:
        return under or own
    for joined in (f"{group} {under}", f"{under} {group}"):  # 前回 over 検針日, and 検針日 over 前回.
        if matcher.knows(joined):
            return joined
    if matcher.knows(under) or matcher.is_across(under):
        return under
    if own and (matcher.knows(own) or units.nothing_but_units(under)):
        return f"{own} {under}" if under[0] in "(（[［" else f"{own} ({under})"
    return under
