"""Opens a file of any supported format as sheets of numbered rows. The content decides, not the name."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import IO

from django.utils.translation import gettext as _

from bizden.tables import archives, encodings, xlsx
from bizden.tables.cells import MAX_FILE_BYTES, MAX_ROWS, BadFile, Lines, PointOrThousands, Sheet
from bizden.tables.numbers import THREE_DECIMALS
from bizden.tables.workbooks import formats, ods

HEADER_SEARCH_ROWS = 100
_LONGEST_LINE = 1 << 20
_MARKUP = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|head|meta|table)", re.IGNORECASE)
Score = Callable[[list[str]], int]


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise BadFile(_("The file is larger than %(limit)s MB. Split it.") % {"limit": MAX_FILE_BYTES >> 20})


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise BadFile(_("There are more than %(limit)s rows. Split the import.") % {"limit": f"{MAX_ROWS:,}"})


def sheets(file: IO[bytes], score: Score) -> Iterator[tuple[str, Lines]]:
    """Titles and rows alone. A hidden sheet has none."""
    for sheet in read(file, score):
        yield " ".join(filter(None, (sheet.member, sheet.title))), iter(()) if sheet.hidden else sheet.lines


def read(file: IO[bytes], score: Score, *, zipped: bool = False) -> Iterator[Sheet]:
    """`score` counts the cells of a row that are known headers, which settles separator and encoding."""
    check_size(file.seek(0, io.SEEK_END))
    file.seek(0)
    start = file.read(512)
    file.seek(0)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield from _packed(file, score, zipped)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        from bizden.tables.workbooks import xls  # Slow to import, and most commands never need it.

        yield from xls.read(file)
    elif start.startswith(b"%PDF"):
        raise BadFile(_("This is a PDF. Ask for the table as CSV or xlsx."))
    elif _MARKUP.match(start):
        raise BadFile(_("This is a web page or XML, whatever its name says. Open it in Excel and save it as xlsx."))
    else:
        yield Sheet(lines=_text_lines(file, score))


def _packed(file: IO[bytes], score: Score, zipped: bool) -> Iterator[Sheet]:
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError) as error:
        raise archives.damaged() from error
    names = {name.replace("\\", "/") for name in archive.namelist()}
    if "xl/workbook.bin" in names:
        raise BadFile(_("This is a binary workbook (xlsb). Save it as xlsx."))
    if any(name.startswith("xl/") for name in names):
        yield from xlsx.read(file)
    elif {"mimetype", "META-INF/manifest.xml"} <= names:
        yield from ods.read(file)
    elif "[Content_Types].xml" in names or any(name.endswith(".iwa") for name in names):
        raise BadFile(_("This is a document of another program. Save its table as CSV or xlsx."))
    elif zipped:
        raise BadFile(_("This is a zip inside a zip. Unpack it."))
    else:
        for name, member in archives.members(archive):
            try:
                for sheet in read(member, score, zipped=True):
                    sheet.member = name
                    yield sheet
            except BadFile as problem:
                yield Sheet(lines=_failing(problem), member=name)


def _failing(problem: BadFile) -> Lines:
    """So that the fault is reported under the member's name, and the other members are still read."""
    yield from ()
    raise problem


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
            if "'" in (joined := "".join(cells)) or "=" in joined:
                cells = [_unguard(cell) if cell.startswith(("'", "=")) else cell for cell in cells]
            yield line, cells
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
    return formats.unguarded(cell)
