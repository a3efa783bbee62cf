"""The files in a zip, which together count as one file against the limits."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import IO

from django.utils.translation import gettext as _

from bizden.models.files import readable_name
from bizden.tables.cells import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, MAX_ZIPPED_FILES, BadFile
from bizden.tables.workbooks import grid

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


def members(archive: zipfile.ZipFile) -> Iterator[tuple[str, IO[bytes]]]:
    """In the order of their names, each as a temporary file that lasts until the next is asked for."""
    wanted = [(name, part) for part in archive.infolist() if not part.is_dir() and not _is_litter(name := _name(part))]
    if not wanted:
        raise BadFile(_("The zip holds no files."))
    if len(wanted) > MAX_ZIPPED_FILES or sum(part.file_size for _name, part in wanted) > MAX_FILE_BYTES:
        message = _("A zip may hold %(count)s files, and %(size)s MB when unpacked. Split it.")
        raise BadFile(message % {"count": f"{MAX_ZIPPED_FILES:,}", "size": MAX_FILE_BYTES >> 20})
    if any(part.flag_bits & _ENCRYPTED for _name, part in wanted):
        raise BadFile(_("The zip has a password. Unpack it, and import the files."))
    unpacked = 0
    for name, part in sorted(wanted, key=lambda pair: pair[0]):
        with tempfile.TemporaryFile() as copy:
            try:
                with archive.open(part) as packed:
                    shutil.copyfileobj(packed, copy)
            except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
                raise damaged() from error
            with suppress(zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
                unpacked += sum(inner.file_size for inner in zipfile.ZipFile(copy).infolist())
            if unpacked > MAX_UNPACKED_BYTES:
                raise grid.too_large()
            yield name, copy


def damaged() -> BadFile:
    return BadFile(_("The workbook or zip is damaged or incomplete. Fetch or save it again."))


def _name(part: zipfile.ZipInfo) -> str:
    """Windows in Japan writes names in CP932, and macOS in UTF-8, both without saying so."""
    if part.flag_bits & _UTF8_NAME:
        return part.filename
    with suppress(UnicodeEncodeError):
        return readable_name(part.filename.encode("cp437").decode("utf-8", "surrogateescape"))
    return part.filename


def _is_litter(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return "__macosx" in path.parts or path.name.startswith((".", "~$")) or path.name in ("thumbs.db", "desktop.ini")
