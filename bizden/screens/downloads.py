"""Sends files to the browser. A large file is streamed, so it is never in memory as a whole."""

import zipfile
from collections.abc import Iterable, Iterator

from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.utils import translation
from django.utils.http import content_disposition_header

from bizden.models import StoredFile
from bizden.tables import kinds, writers
from bizden.tables.cells import Table


def attachment(name: str, content: Iterable[bytes]) -> StreamingHttpResponse:
    """Streams the content as a download. The content is produced later, but still in the language of the request."""
    language = translation.get_language()

    def in_language() -> Iterator[bytes]:
        with translation.override(language):
            yield from content

    headers = {"Content-Disposition": content_disposition_header(True, "".join(filter(str.isprintable, name)))}
    return StreamingHttpResponse(in_language(), content_type="application/octet-stream", headers=headers)


def table(request: HttpRequest, kind: str, rows: Table) -> StreamingHttpResponse:
    """Sends the rows as an xlsx file, or as a CSV file if the request has `export=csv`."""
    rows = kinds.in_japanese(kind, rows) if translation.get_language() == "ja" else rows
    if request.GET.get("export") == "csv":
        return attachment(f"{kind}.csv", writers.csv_bytes(rows, for_excel=True, group_codes=True))
    return attachment(f"{kind}.xlsx", writers.xlsx_bytes(rows))


def pdf(name: str, content: bytes) -> HttpResponse:
    """Sends a PDF that the browser shows instead of saving it."""
    headers = {"Content-Disposition": content_disposition_header(False, f"{name}.pdf")}
    return HttpResponse(content, content_type="application/pdf", headers=headers)


def joined_archives(files: Iterable[StoredFile]) -> Iterator[bytes]:
    """Yields, piece by piece, one zip archive that contains the members of all the given archives."""
    pipe = writers.Pipe()
    with zipfile.ZipFile(pipe, "w") as joined:
        for stored in files:
            with stored.open() as content, zipfile.ZipFile(content) as archive:
                for member in archive.infolist():
                    joined.writestr(member.filename, archive.read(member))
            yield pipe.take()
    yield pipe.take()
