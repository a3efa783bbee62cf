"""What the three workbook formats have in common."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from django.utils.translation import gettext as _

from bizden.tables.cells import MAX_COLUMNS, BadFile, Lines, Merged

BLOCK = 1 << 16
LONGEST_ELEMENT = 16 * 2**20
"""The most XML that is held at once, whatever a workbook claims."""
MERGED = Merged("")


class Area(NamedTuple):
    """Lines count from 1 and columns from 0. The ends are included."""

    top: int
    left: int
    bottom: int
    right: int


def with_merged(lines: Lines, areas: Iterable[Area]) -> Lines:
    """A covered cell looks empty to a reader, and an empty cell would clear a stored value."""
    coming, current = sorted(areas, reverse=True), list[Area]()
    for line, cells in lines:
        while coming and coming[-1].top <= line:
            current.append(coming.pop())
        if current:
            current = [area for area in current if area.bottom >= line]
            for top, left, _bottom, right in current:
                if line == top and not any(cells[left : left + 1]):
                    continue
                for column in range(left + (line == top), min(right + 1, MAX_COLUMNS)):
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = MERGED
        yield line, cells


def xml_blocks(part: IO[bytes]) -> Iterator[bytes]:
    while block := part.read(BLOCK):
        if b"<!DOCTYPE" in block:  # No spreadsheet writes one, and its entities could be made to fill the memory.
            raise damaged()
        yield block


def damaged() -> BadFile:
    return BadFile(_("The workbook is damaged. Open it in Excel and save it again."))


def too_large() -> BadFile:
    return BadFile(_("The workbook is too large when unpacked. Split it, or save it as CSV."))


def locked() -> BadFile:
    return BadFile(_("The file has a password. Save it without one."))


@contextmanager
def or_damaged() -> Iterator[None]:
    """A damaged archive fails in many ways, none of them ours."""
    try:
        yield
    except (BadFile, MemoryError):
        raise
    except Exception as error:
        raise damaged() from error
