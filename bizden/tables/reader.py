"""Opens a file of any supported format as sheets of numbered rows. The content decides, not the name."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import IO

from django.utils.translation import gettext as _

from bizden.tables import encodings
from bizden.tables.cells import MAX_FILE_BYTES, MAX_ROWS, BadFile, Lines, PointOrThousands
from bizden.tables.numbers import THREE_DECIMALS

HEADER_SEARCH_ROWS = 100
_LONGEST_LINE = 1 << 20
_ESCAPED = re.compile(r"'+[=+\-@\t\r＝＋－＠]")
Score = Callable[[list[str]], int]


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise BadFile(_("The file is larger than %(limit)s MB. Split it.") % {"limit": MAX_FILE_BYTES >> 20})


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise BadFile(_("There are more than %(limit)s rows. Split the import.") % {"limit": f"{MAX_ROWS:,}"})


def sheets(file: IO[bytes], score: Score) -> Iterator[tuple[str, Lines]]:
    """`score` counts the cells of a row that are known headers, which settles separator and encoding."""
    check_size(file.seek(0, io.SEEK_END))
    file.seek(0)
    start = file.read(8)
    if start.startswith(b"PK\x03\x04"):
        from bizden.tables import xlsx  # Slow to import, and most commands never need it.

        yield from xlsx.sheets(file)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadFile(_("This is an old .xls workbook, or one with a password. Save it as xlsx without one."))
    else:
        yield "", _text_lines(file, score)


def _text_lines(file: IO[bytes], score: Score) -> Lines:
    file.seek(0)  # Counting line ends refuses a file that is too long without parsing it.
    check_rows(sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b"")) - HEADER_SEARCH_ROWS)
    encoding = encodings.detect(file, lambda start: _best_separator(start, score)[0])
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, encodings.ERRORS, newline="")
    separator = _best_separator(text.read(1 << 16), score)[1]
    text.seek(0)
    rows = csv.reader(_physical_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in rows:
            if separator == ";":
                cells = [PointOrThousands(cell) if THREE_DECIMALS.fullmatch(cell) else cell for cell in cells]
            yield line, [_unguard(cell) if cell.startswith(("'", "=")) else cell for cell in cells]
            line = rows.line_num + 1
    except csv.Error:
        raise BadFile(_("A quotation mark is not closed, or a cell is far too long."), line) from None
    finally:
        if not file.closed:
            text.detach()


def _physical_lines(text: IO[str]) -> Iterator[str]:
    while line := text.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise csv.Error
        if line != "\x1a":  # The end-of-file mark of old Windows tools.
            yield line


def _best_separator(start: str, score: Score) -> tuple[int, str]:
    def fit(separator: str) -> int:
        best = 0
        with suppress(csv.Error):
            for cells in islice(csv.reader(io.StringIO(start, newline=""), delimiter=separator), HEADER_SEARCH_ROWS):
                best = max(best, score(cells))
        return best

    return max(((fit(separator), separator) for separator in ",\t;"), key=lambda pair: pair[0])


def _unguard(cell: str) -> str:
    """Takes off what keeps a cell as text in Excel: ="0123", or the apostrophe before a formula sign."""
    if re.fullmatch(r'="[^"]*"\s*', cell):
        return cell.rstrip()[2:-1]
    return cell[1:] if _ESCAPED.match(cell) else cell
