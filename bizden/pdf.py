"""Typesets PDFs. Data reaches a template as JSON, so users' text is never read as markup."""

import io
import threading
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time
from functools import cache
from pathlib import Path

import noto_cjk_sans_jp_bold
import noto_cjk_sans_jp_regular
import typst
from django.conf import settings
from pylopdf_fonts_jp import sans_path

from bizden.db.bulk import to_json

MISSING = "〓"
"""Printed for a character that no font has, as Japanese printers do (げた記号)."""

_REGULAR, _BOLD = (Path(str(font.FONT_PATH)) for font in (noto_cjk_sans_jp_regular, noto_cjk_sans_jp_bold))
# Typst's own Libertinus Serif stands behind Noto, for the letters of European and Turkish names.
_LATIN = (*range(0x100, 0x180), *range(0x218, 0x21C))
# These take no glyph: line breaks, joiners, and the selectors that choose a variant of a kanji (異体字セレクタ).
_UNSEEN = (*range(0x80), *range(0x200B, 0x2010), 0x2060, 0xFEFF, *range(0xFE00, 0xFE10), *range(0xE0100, 0xE01F0))
_one_at_a_time = threading.Lock()


@cache
def _compiler(*fonts: Path) -> typst.Compiler:
    found = typst.Fonts(include_system_fonts=False, font_paths=[str(font.parent) for font in fonts])
    return typst.Compiler(root=str(settings.TEMPLATE_DIR / "pdf"), font_paths=found)


@cache
def _printable() -> frozenset[str]:
    from fontTools.ttLib import TTFont  # Slow to import, and most commands never need it.

    with TTFont(_REGULAR, lazy=True) as font:
        # With numbers for names, the outlines need not be read.
        font.setGlyphOrder(list(map(str, range(font["maxp"].numGlyphs))))
        return frozenset(map(chr, (*font.getBestCmap(), *_LATIN, *_UNSEEN)))


def unprintable(text: str) -> str:
    """The characters of the text that no font has, once each and in order."""
    with suppress(UnicodeEncodeError):  # The font has the rest of Shift JIS, which spares most runs opening it.
        text.encode("shift_jis")
        if "≒" not in text and "‾" not in text:
            return ""
    return "".join(character for character in dict.fromkeys(text) if character not in _printable())


def render(template: str, data: object, *, dated: date) -> bytes:
    """The same template, data and date always give the same bytes."""
    # Passing the data as `sys_inputs` would empty Typst's layout cache, and a letter would take twice as long.
    # Inside a Typst string, only the backslash and the quotation mark mean anything.
    literal = to_json(data).replace("\\", "\\\\").replace('"', '\\"')
    if template.endswith("-v1"):  # Any further font would change how its rare characters print.
        fonts = [sans_path()]
    else:
        fonts = [_REGULAR, _BOLD]
        for character in unprintable(literal):
            literal = literal.replace(character, MISSING)
    with _one_at_a_time:
        document = _compiler(*fonts).compile(
            input=f'#import "/{template}.typ": render\n#render(json(bytes("{literal}")))'.encode(),
            format="pdf",
            timestamp=datetime.combine(dated, time(), UTC),
            pdf_tags=False,
        )
    assert isinstance(document, bytes)
    return document


def merge(documents: Iterable[bytes], *, duplex: bool = False) -> bytes:
    """With `duplex`, each document starts on a sheet of its own."""
    from pypdf import PdfWriter  # Slow to import, too.

    merged, content = PdfWriter(), io.BytesIO()
    for document in documents:
        merged.append(io.BytesIO(document), import_outline=False)
        if duplex and len(merged.pages) % 2:
            merged.add_blank_page()
    merged.write(content)
    return content.getvalue()
