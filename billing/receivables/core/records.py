"""What all 全銀 files share: records of one width, in groups of header, data and trailer, then an end record."""

import enum
import io
import re
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import IO, NamedTuple

HEADER, DATA, TRAILER, END = "1289"
_FOLLOWERS = {"": HEADER, HEADER: DATA + TRAILER, DATA: DATA + TRAILER, TRAILER: HEADER + END, END: ""}
_OPENING = re.compile(rb"(?:\xef\xbb\xbf)?(?:1\d\d[01][\d ]{6}|[289]\d{15})|\xf1[\xf0-\xf9]{3}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f\x80\uf8f0-\uf8f3]")


class Fault(enum.Enum):
    EMPTY = enum.auto()
    NOT_ZENGIN = enum.auto()
    EBCDIC = enum.auto()
    UNICODE = enum.auto()
    OTHER_TYPE = enum.auto()
    LENGTH = enum.auto()
    ORDER = enum.auto()
    CUT_SHORT = enum.auto()
    NUMBER = enum.auto()
    TEXT = enum.auto()
    DATE = enum.auto()
    CODE = enum.auto()
    TRAILER = enum.auto()
    IS_REQUEST = enum.auto()
    TERM_DEPOSIT = enum.auto()


class Damaged(Exception):
    """The file is refused whole. `facts` never hold an account's number."""

    def __init__(self, fault: Fault, line: int = 0, **facts: object) -> None:
        super().__init__(fault.name)
        self.fault, self.line, self.facts = fault, line, facts


class Field(NamedTuple):
    name: str
    """As the banks' layouts call it."""
    offset: int
    width: int


class Record(NamedTuple):
    line: int
    raw: str
    """One character a byte."""

    @property
    def kind(self) -> str:
        return self.raw[0]

    def __call__(self, field: Field) -> str:
        return self.raw[field.offset : field.offset + field.width]

    def digits(self, field: Field) -> str:
        if not ((raw := self(field)).isascii() and raw.isdigit()):
            raise Damaged(Fault.NUMBER, self.line, field=field.name)
        return raw

    def number(self, field: Field) -> Decimal:
        return Decimal(self.digits(field))

    def optional(self, field: Field) -> Decimal | None:
        return self.number(field) if self(field).strip(" ") else None

    def code(self, field: Field, known: Collection[str]) -> str:
        if (code := self(field)) not in known:
            raise Damaged(Fault.CODE, self.line, field=field.name, code=ascii(code)[1:-1])
        return code

    def text(self, field: Field) -> str:
        try:
            text = self(field).encode("latin-1").decode("cp932")
        except UnicodeDecodeError:
            raise Damaged(Fault.TEXT, self.line, field=field.name) from None
        if _CONTROL.search(text):
            raise Damaged(Fault.TEXT, self.line, field=field.name)
        return text.strip()

    def agree(self, field: Field, *counted: Decimal | int) -> None:
        """For a trailer: the field must be one of the figures that the rows give."""
        if (stated := self.optional(field) or 0) not in counted:
            raise Damaged(Fault.TRAILER, self.line, field=field.name, stated=f"{stated:,}", counted=f"{counted[0]:,}")


TYPE = Field("種別コード", 1, 2)
CHARACTER_SET = Field("コード区分", 3, 1)


def is_zengin(file: IO[bytes]) -> bool:
    file.seek(0)
    return bool(_OPENING.match(file.read(20)))


def read(file: IO[bytes], *, types: Collection[str], width: int) -> Iterator[Record]:
    """Every record but the end record. Damage may show only at the very end, so read all before trusting any."""
    file.seek(0)
    start = file.read(2 * width)
    if not start.strip(b"\r\n\x1a "):
        raise Damaged(Fault.EMPTY)
    if start.startswith((b"\xef\xbb\xbf1", b"\xff\xfe1", b"\xfe\xff\x001")):
        raise Damaged(Fault.UNICODE)
    if start[0] == 0xF1:
        raise Damaged(Fault.EBCDIC, 1)
    if not re.match(rb"[1289][\d ]{0,2}(?:[\d ]|$)", start):
        raise Damaged(Fault.NOT_ZENGIN)
    last, line = "", 0
    for line, raw in enumerate(_split(file, width, has_line_ends=b"\n" in start or b"\r" in start), 1):
        record = Record(line, raw)
        if raw.startswith(HEADER) and len(raw) > 3:
            if record.digits(TYPE) not in types:
                raise Damaged(Fault.OTHER_TYPE, line, found=record(TYPE), wanted=", ".join(types))
            if record.code(CHARACTER_SET, ("0", "1", " ")) == "1":
                raise Damaged(Fault.EBCDIC, line)
        if len(raw) != width:
            if len(raw) > width and len(raw.encode("latin-1").decode("utf-8", "ignore")) == width and "\xef" in raw:
                raise Damaged(Fault.UNICODE, line)
            raise Damaged(Fault.LENGTH, line, length=len(raw), width=width)
        if record.kind not in _FOLLOWERS[last]:
            raise Damaged(Fault.ORDER, line, code=ascii(record.kind)[1:-1])
        if (last := record.kind) != END:
            yield record
    if last != END:
        raise Damaged(Fault.CUT_SHORT, line)


def _split(file: IO[bytes], width: int, *, has_line_ends: bool) -> Iterator[str]:
    file.seek(0)
    text = io.TextIOWrapper(file, "latin-1", newline=None if has_line_ends else "")
    try:
        while piece := text.readline(4 * width) if has_line_ends else text.read(width):
            if raw := piece.rstrip("\r\n\x1a"):
                yield raw
    finally:
        if not file.closed:
            text.detach()


def write(width: int, kind: str, values: dict[Field, str | int | Decimal]) -> bytes:
    """Numbers are zero-filled and text is space-filled."""
    record = bytearray(kind.ljust(width).encode())
    for field, value in values.items():
        raw = (value.ljust(field.width) if isinstance(value, str) else f"{int(value):0{field.width}}").encode("cp932")
        if len(raw) != field.width:
            raise ValueError(f"{field.name} does not fit its {field.width} bytes")
        record[field.offset : field.offset + field.width] = raw
    return bytes(record)
