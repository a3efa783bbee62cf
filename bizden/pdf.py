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
def _compiler() -> typst.Compiler:
    fonts = typst.Fonts(include_system_fonts=False, font_paths=[str(sans_path().parent)])
    return typst.Compiler(root=str(settings.TEMPLATE_DIR / "pdf"), font_paths=fonts)


def render(template: str, data: object, *, dated: date) -> bytes:
    """The same template, data and date always give the same bytes."""
    # Passing the data as `sys_inputs` would empty Typst's layout cache, and a letter would take twice as long.
    # Inside a Typst string, only the backslash and the quotation mark mean anything.
    literal = to_json(data).replace("\\", "\\\\").replace('"', '\\"')
    with _one_at_a_time:
        document = _compiler().compile(
            input=f'#import "/{template}.typ": render\n#render(json(bytes("{literal}")))'.encode(),
            format="pdf",
            timestamp=datetime.combine(dated, time(), UTC),
            pdf_tags=False,
        )
    assert isinstance(document, bytes)
    return document
