"""Drives the product's commands inside the test's own process."""

import csv
import io
import tempfile
from pathlib import Path

import pypdf
from django.core.management import CommandError, call_command

from bizden.jobs.background import take_turns
from tests.installation import Outcome


def run(*arguments, status=0):
    out, said, actual = io.StringIO(), io.StringIO(), 0
    try:
        call_command(*map(str, arguments), stdout=out, stderr=said)
    except CommandError as error:
        actual = error.returncode
        said.write(str(error))
    except SystemExit as leaving:
        actual = leaving.code
    assert actual == status, said.getvalue()
    return Outcome(actual, out.getvalue(), said.getvalue())


def load(kind, content, *options, status=0):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{kind}.csv")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run("import_file", kind, path, *options, status=status).said


def refused(kind, content):
    return load(kind, content, status=1)


def export(kind, *options):
    return list(csv.DictReader(io.StringIO(run("export_file", kind, *options).out)))


def column(kind, name, *options):
    return [row[name] for row in export(kind, *options)]


def finish_jobs():
    while take_turns():
        pass


def pdf_text(content):
    """Without white space, which typesetting moves."""
    return "".join("".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages).split())
