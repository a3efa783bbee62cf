"""What the readers and writers agree on. Every cell that is read is a string."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

MAX_FILE_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 2 * 2**30
MAX_ZIPPED_FILES = 1000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 500
MAX_CELL_LENGTH = 2000

Lines = Iterator[tuple[int, list[str]]]
"""Each row with the number of the line on which it starts."""
Value = str | int | Decimal | date | None


class Table(NamedTuple):
    headers: Sequence[str]
    rows: Iterable[Sequence[Value]]


@dataclass
class Sheet:
    """A text file, or one sheet of a workbook. What a reader learns on its way is complete when `lines` has ended."""

    title: str = ""
    lines: Lines = field(default_factory=lambda: iter(()))
    member: str = ""
    """Its file's name inside a zip."""
    in_workbook: bool = False
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    """Counted from 0, like a row's cells."""
    remarks: list[str] = field(default_factory=list)
    """The printed page's header and footer."""
    too_wide: bool = False
    """Whether something beyond MAX_COLUMNS was left unread."""


class BadFile(Exception):
    """The file cannot be read any further."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


class DateCell(str):
    """A cell that Excel holds as a date. In a column of text, it was something else before Excel saw it."""


class MonthCell(DateCell):
    """A date of which Excel shows only the year and month."""


class Unreadable(str):
    """A cell whose value cannot be known. Unless it is one of the next three, it shows an error such as #N/A."""


class Uncalculated(Unreadable):
    """A formula that no spreadsheet has calculated."""


class Merged(Unreadable):
    """A cell that a merged one covers."""


class Scaled(Unreadable):
    """A number that its format shows in thousands or millions. Either figure could be the one that is meant."""


class PointOrThousands(str):
    """Such as 1.234 in a file with semicolons, which is how programs that mean 1234 by it save their files."""


class LongCode(str):
    """A code of more digits than Excel keeps in a number."""

    def grouped(self) -> str:
        return "-".join([self[:2], *(self[start : start + 4] for start in range(2, len(self), 4))])
