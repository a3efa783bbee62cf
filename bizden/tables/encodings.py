"""Tells the encoding of a text file, or refuses to guess."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import IO

from django.utils.translation import gettext as _

from bizden.tables.cells import BadFile

ERRORS = "bizden-windows-euc"
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# EUC-JP misread as CP932 gives half-width kana in orders that Japanese does not have.
_NOT_JAPANESE = re.compile(
    r"[\x80\ue000-\uf8ff｡､｢｣]|(?<![ｳｶ-ﾄﾊ-ﾎ])ﾞ|(?<![ﾊ-ﾎ])ﾟ|(?<![ｦ-ﾟ])[ｧ-ｰ]|･.･|[ｦ-ﾟ][\u4e00-\u9fff]|[\u4e00-\u9fff][ｦ-ﾟ]"
)


def _windows_euc(error: UnicodeError) -> tuple[str, int]:
    """Windows' EUC-JP has CP932's extra characters (髙, ㈱, ①), which Python's lacks."""
    if isinstance(error, UnicodeDecodeError) and error.encoding == "euc_jp":
        pair = error.object[error.start : error.start + 2]
        if len(pair) == 2 and min(pair) > 0xA0:
            row, cell = pair[0] - 0xA1, pair[1] - 0xA1
            trail = cell + (0x9F if row % 2 else 0x40 + (cell >= 63))
            try:
                return bytes([row // 2 + (0x81 if row < 62 else 0xC1), trail]).decode("cp932"), error.start + 2
            except UnicodeDecodeError:
                pass
    raise error


codecs.register_error(ERRORS, _windows_euc)


def detect(file: IO[bytes], score: Callable[[str], int]) -> str:
    """`score` says how well the start of a text fits the expected headers."""
    file.seek(0)
    start = file.read(4096)
    candidates = [name for mark, name in _MARKS.items() if start.startswith(mark)][:1]
    if not candidates:
        if re.search(rb"[,;\t]\0.*[,;\t\r\n]\0|\0[,;\t].*\0[,;\t\r\n]", start, re.DOTALL):
            candidates = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
        elif b"\x1b$" in start:
            candidates = ["iso2022_jp_ext"]
        else:
            candidates = ["utf-8", "cp932", "euc_jp"]

    fitting, furthest = [], 0
    for name in candidates:
        if line := _first_bad_line(file, name):
            furthest = max(furthest, line)
        elif name == "utf-8":
            return name
        else:
            fitting.append(name)
    if not fitting or (fitting == ["cp932"] and _is_mostly_utf8(file)):
        raise BadFile(
            _("The file is damaged, mixes encodings, or is not a table. Save it again as CSV UTF-8 or xlsx."), furthest
        )
    return fitting[0] if len(fitting) == 1 else _cp932_or_euc(file, score)


def _cp932_or_euc(file: IO[bytes], score: Callable[[str], int]) -> str:
    windows, unix = (score(next(_decode(file, name), "")) for name in ("cp932", "euc_jp"))
    if windows != unix:
        return "cp932" if windows > unix else "euc_jp"
    if any(_NOT_JAPANESE.search(text) for text in _decode(file, "cp932")):
        return "euc_jp"
    raise BadFile(_("The file reads both as Shift_JIS and as EUC-JP. Save it again as CSV UTF-8 or xlsx."))


def _is_mostly_utf8(file: IO[bytes]) -> bool:
    """UTF-8 with a stray byte often passes for CP932, as nonsense."""
    file.seek(0)
    text = file.read(1 << 20).decode("utf-8", "replace")
    return len(re.findall("[ぁ-ヿ一-鿿]", text)) > 2 * text.count("\ufffd") > 0


def _decode(file: IO[bytes], name: str) -> Iterator[str]:
    file.seek(0)
    return codecs.iterdecode(iter(lambda: file.read(1 << 16), b""), name, ERRORS)


def _first_bad_line(file: IO[bytes], name: str) -> int:
    line = 1
    try:
        for text in _decode(file, name):
            line += text.count("\n")
    except UnicodeError as error:
        return line + (error.object[: error.start].count(b"\n") if isinstance(error, UnicodeDecodeError) else 0)
    return 0
