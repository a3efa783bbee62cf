"""Typesets PDFs. Data reaches a template as JSON, so users' text is never read as markup."""

import threading
from datetime import UTC, date, datetime, time
from functools import cache

import typst
from django.conf import settings
from pylopdf_fonts_jp import sans_path

from bizden.db.bulk import to_json

_one_at_a_time = threading.Lock()


@cache
def _compiler(template: str) -> typst.Compiler:
    folder = settings.TEMPLATE_DIR / "pdf"
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[str(sans_path().parent)])
    return typst.Compiler(str(folder / f"{template}.typ"), root=str(folder), font_paths=fonts)


def render(template: str, data: object, *, dated: date) -> bytes:
    """The same template, data and date always give the same bytes."""
    with _one_at_a_time:
        document = _compiler(template).compile(
            format="pdf",
            sys_inputs={"data": to_json(data)},
            timestamp=datetime.combine(dated, time(), UTC),
            pdf_tags=False,
        )
    assert isinstance(document, bytes)
    return document
