"""The `.env` file. A line that cannot be understood stops the program, as passing it over would change a setting."""

import codecs
import re
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

_LINE = re.compile(
    r"""(?:export\s+)?(?P<name>[A-Za-z_][A-Za-z0-9_]*)\s*=
    (?:\s*'(?P<single>.*?)' | \s*"(?P<double>(?:[^"\\]|\\.)*)" | (?!\s*['"])(?P<bare>.*?))
    (?:\s+\#.*)?""",
    re.VERBOSE,
)


def read(path: Path) -> dict[str, str]:
    """Of two lines for one name the later counts, as in a shell. Nothing is expanded."""
    values = {}
    for number, line in enumerate(map(str.strip, re.split(r"\r\n|\r|\n", _text(path))), 1):
        if not line or line.startswith("#"):
            continue
        if "\0" in line or not (found := _LINE.fullmatch(line)):
            # The line itself is not shown: it may hold a password.
            raise ImproperlyConfigured(f"{path}, line {number}: write NAME=value, and close any quotation mark")
        unescaped = re.sub(r"\\([\\\"$])", r"\1", found["double"] or "")
        values[found["name"]] = found["single"] or unescaped or (found["bare"] or "").strip()
    return values


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ImproperlyConfigured(f"{path}: {error.strerror}") from None
    marked_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if marked_utf16 else ["utf-8-sig", "cp932"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ImproperlyConfigured(f"{path}: save it as UTF-8")
