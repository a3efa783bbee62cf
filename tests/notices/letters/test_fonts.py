import io
from datetime import date

import pypdf
import pytest

from billing.models import Customer
from bizden import pdf
from notices.letters.layout import Letter
from tests.helpers import pdf_text


def letter_to(name, text="本文"):
    return Letter(Customer(code="C1", name=name), None, date(2023, 4, 1), "お知らせ", [text], [("要点", "なし")]).pdf()


def has_empty_box(content):
    """Glyph 0 is the box that a font draws for a character that it lacks."""
    for page in pypdf.PdfReader(io.BytesIO(content)).pages:
        for operands, operator in page.get_contents().operations:
            shown = operands[0] if operator == b"TJ" else operands if operator == b"Tj" else []
            for glyphs in (part.original_bytes for part in shown if hasattr(part, "original_bytes")):
                if any(glyphs[at : at + 2] == b"\0\0" for at in range(0, len(glyphs), 2)):
                    return True
    return False


@pytest.mark.parametrize("name", ["张伟", "김민준", "陳國榮", "髙﨑𠮷㈱①", "Nguyễn", "Łukasz", "Şahin"])
def test_chinese_korean_and_european_names_print_as_typed(name):
    content = letter_to(name)
    assert (pdf.unprintable(name), name in pdf_text(content), has_empty_box(content)) == ("", True, False)


def test_a_character_that_no_font_has_is_named_and_prints_as_a_geta_mark():
    name = "山\ue000田\ue000ก"
    assert pdf.unprintable(name) == "\ue000ก"
    assert "山〓田〓〓様" in pdf_text(letter_to(name))


def test_every_latin_letter_that_is_called_printable_has_a_glyph():
    called = "".join(c for c in map(chr, range(0xA1, 0x250)) if not pdf.unprintable(c))
    assert "ŁşȘ".strip(called) == ""
    assert not has_empty_box(letter_to("見本", called))


def test_a_variant_selector_takes_no_glyph():
    name = "葛\U000e0100城 辻\U000e01ef"
    assert (pdf.unprintable(name), has_empty_box(letter_to(name))) == ("", False)


def test_the_short_cut_for_everyday_characters_agrees_with_the_font():
    pairs = (bytes([first, second]).decode("shift_jis", "ignore") for first in range(256) for second in range(256))
    characters = {*"".join(pairs), "¥", "‾"}
    assert len(characters) > 7000 and set(filter(pdf.unprintable, characters)) == characters - pdf._printable()
