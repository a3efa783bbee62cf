"""Reads from a workbook against the same reads from CSV, and what a million empty formatted rows add."""

import csv
import zipfile
from datetime import date
from itertools import chain

import openpyxl

from tests.bench import data

COUNT = 100_000


def as_workbook(path):
    """With dates and numbers as Excel holds them."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    with path.open(encoding="cp932") as file:
        rows = csv.reader(file)
        sheet.append(next(rows))
        for point, start, end, kwh in rows:
            sheet.append([point, date.fromisoformat(start), date.fromisoformat(end), int(kwh)])
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def with_empty_rows(path):
    """Written piece by piece: a command's peak memory starts from that of the process that starts it."""
    padded = path.with_stem("padded")
    empty = (b'<row r="%d" s="1" customFormat="1"><c r="B%d" s="1"/></row>' % (n, n) for n in range(3, 2**20))
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(padded, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in book.namelist():
            before, end, after = book.read(name).partition(b"</sheetData>")
            with copy.open(name, "w") as part:
                part.writelines(chain([before], empty if end else (), [end, after]))
    return padded


def workbooks(installation, timed, report, count=COUNT):
    """The three functions are the benchmark's own. Each time is the better of two runs, on a fresh copy."""
    with installation() as site:
        site.run("import_file", "contracts", data.contracts(site.folder, count))

        def best(path):
            timings = []
            for _run in range(2):
                with installation(site.env["DATABASE_URL"]) as copy:
                    timings.append(timed(copy, "import_file", "reads", path))
            return min(timings)

        reads = data.reads(site.folder, count)
        text, book = best(reads), best(as_workbook(reads))
        ratio = book.seconds / text.seconds
        figure = f"{book.seconds:.1f} s: {ratio:.2f} × the {text.seconds:.1f} s from CSV"
        report(f"Import {count:,} reads from xlsx", figure, "1.5 ×", ratio <= 1.5)

        one_read = as_workbook(data.reads(site.folder, 1))
        bare, padded = best(one_read), best(with_empty_rows(one_read))
        seconds, megabytes = padded.seconds - bare.seconds, padded.megabytes - bare.megabytes
        figure = f"{seconds:+.1f} s, {megabytes:+.0f} MB"
        report("A million empty formatted rows in a workbook", figure, "2 s; 20 MB", seconds < 2 and megabytes < 20)
