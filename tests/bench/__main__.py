"""`make bench`: the speed targets, each beside a baseline from the same run. docs/benchmark.md has the method."""

import functools
import json
import os
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

from bizden.months import months_from
from tests import services
from tests.bench import actions, audit, collection, data, release
from tests.bench.workbooks import workbooks
from tests.installation import Installation

BASE = 100_000
A_YEAR_OF_READS = """
    INSERT INTO billing_read
        (contract_id, kwh, entered_at, start_given, month_given, void, period_start, read_date, bill_month)
    SELECT contract_id, kwh, entered_at, true, true, false, period_start - back, read_date - back, bill_month - back
    FROM billing_read, (SELECT n * interval '1 month' AS back FROM generate_series(1, 12) n) months ORDER BY back DESC;
    ANALYZE billing_read
"""
missed, kept = [], ExitStack()


class Timing(NamedTuple):
    seconds: float
    megabytes: float


def report(what, figure, target="", met=True):
    print(f"| {what} | {figure} | {target}{'' if met else ' **missed**'} |", flush=True)
    if not met:
        missed.append(what)


def timed(site, *arguments):
    """A whole command, from its start to its exit."""
    started, process = time.perf_counter(), site.start(*arguments)
    _pid, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    site.finish(process)
    return Timing(time.perf_counter() - started, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10))


def baseline(site, call):
    return float(site.python(f"from pathlib import *; from tests.bench.baselines import *; {call}"))


def against(what, count, timing, plain, factor):
    rate = count / timing.seconds
    figure = f"{timing.seconds:.1f} s, {rate:,.0f}/s: {rate / plain:.1f} × the baseline's {plain:,.0f}/s"
    report(what, figure, f"{factor} ×", rate >= factor * plain)


@contextmanager
def installation(copy_of=None, **program):
    with (
        services.scratch_database(copy_of) as url,
        tempfile.TemporaryDirectory() as folder,
        Installation(Path(folder), DATABASE_URL=url, **program) as site,
    ):
        site.patience = None
        if not copy_of:
            site.fill(data.PRICES)
        yield site


@functools.cache
def filled(count):
    """A database with that many contracts and reads, for the parts to copy, and the times of its imports."""
    site = kept.enter_context(installation())
    imports = {
        kind: timed(site, "import_file", kind, getattr(data, kind)(site.folder, count))
        for kind in ("contracts", "reads")
    }
    return SimpleNamespace(url=site.env["DATABASE_URL"], imports=imports)


@functools.cache
def billed(count):
    """The same database once it is billed, and the time of that bill run."""
    site = kept.enter_context(installation(filled(count).url))
    return SimpleNamespace(url=site.env["DATABASE_URL"], bill=timed(site, "bill", "--issue"))


def hundred_thousand():
    timings = {}
    with installation() as site:
        for kind, factor in (("contracts", 10), ("reads", 15)):
            path = getattr(data, kind)(site.folder, BASE)
            stock = baseline(site, f"stock_import({kind!r}, {path!r})")
            timings[kind] = timed(site, "import_file", kind, path)
            against(f"Import 100,000 {kind}", BASE, timings[kind], stock, factor)
        spot = timed(site, "import_file", "spot", data.spot_year(site.folder))
        report("Import a year of spot prices", f"{spot.seconds:.1f} s", "3 s", spot.seconds <= 3)

        with installation(site.env["DATABASE_URL"]) as shared, services.own_redis() as broker:
            shared.env["REDIS_URL"] = broker
            shared.worker(2)
            with_workers = timed(shared, "bill", "--issue")
        with installation(site.env["DATABASE_URL"]) as seasoned, seasoned.connect() as connection:
            connection.execute(A_YEAR_OF_READS)
            with_history = timed(seasoned, "bill", "2023-08", "--issue")
        run = timings["bill"] = timed(site, "bill", "--issue")
        again = timed(site, "recalculate")
        loop, floor = baseline(site, "orm_loop()"), baseline(site, "bare_copy()")
        against("Rate, store and issue 100,000, in one process", BASE, run, loop, 15)
        against("The same with a year of earlier reads to chart", BASE, with_history, loop, 15)
        against("The same through two Celery workers", BASE, with_workers, loop, 15)
        report(
            "A bare `COPY` of the same rows",
            f"{floor:,.0f}/s: one process takes {floor * run.seconds / BASE:.1f} × as long",
        )
        report(
            "Recalculation that changes nothing",
            f"{again.seconds:.1f} s",
            f"{run.seconds:.1f} s",
            again.seconds <= run.seconds,
        )
    return timings


def from_import_to_issue():
    with installation() as site:
        files = {kind: getattr(data, kind)(site.folder, BASE) for kind in ("contracts", "reads")}
        imports = {kind: timed(site, "import_file", kind, path) for kind, path in files.items()}
        return imports | {"bill": timed(site, "bill", "--issue")}


def million():
    """The steps for 100,000 are timed on either side of those for a million, as the machine's speed drifts."""
    before, imports = hundred_thousand(), filled(10 * BASE).imports
    between = from_import_to_issue()
    bill, after = billed(10 * BASE).bill, from_import_to_issue()
    with installation(billed(10 * BASE).url) as site:
        for name, large in (imports | {"bill": bill}).items():
            sides = (between, after) if name == "bill" else (before, between)
            ratio = large.seconds / statistics.mean(small[name].seconds for small in sides)
            what = "Rate, store and issue 1,000,000" if name == "bill" else f"Import 1,000,000 {name}"
            report(
                what,
                f"{large.seconds:.0f} s: {ratio:.1f} × the time of 100,000; {large.megabytes:.0f} MB",
                "12 ×; 500 MB",
                ratio <= 12 and large.megabytes <= 500,
            )
        pages(site, "Page")


def pages(site, title):
    with site.connect() as connection:
        connection.execute("VACUUM ANALYZE")  # As autovacuum would within minutes.
    measured = json.loads(site.python("from tests.bench.pages import measure; measure()"))
    for page, (p95, median, worst) in measured.items():
        report(f"{title}: {page}", f"{p95:.0f} ms (median {median:.0f}, slowest {worst:.0f})", "300 ms", p95 <= 300)


def drafts():
    with installation(filled(10 * BASE).url) as site:
        timed(site, "bill")
        pages(site, "With 1,000,000 drafts")


def documents():
    """With a year of reads behind each contract, so that charts and comparisons are full."""
    memory = {}
    for count in (1000, 10_000):
        with installation() as site:
            path = data.contracts(site.folder, count)
            terms = path.read_text("cp932")
            for other in ("kagawa", "market-cost", "fuel-only"):
                terms = terms.replace(other, "procurement")
            path.write_text(terms, "cp932")
            site.run("import_file", "contracts", path)
            site.run(
                "import_file", "reads", data.reads(site.folder, count, months_from(date(2022, 4, 1), date(2023, 4, 1)))
            )
            letters = timed(site, "notify", "procurement-2023", "--out", site.folder / "letters")
            memory[count] = letters.megabytes
            if count == 1000:
                site.run("bill", "2023-04", "--issue")
                rate = count / timed(site, "invoice_pdfs", "2023-04", "--out", site.folder / "invoices").seconds
                report("Invoice PDFs, in one process", f"{rate:.0f}/s", "40/s", rate >= 40)
    report("10,000 letters, in one process", f"{count / letters.seconds:.1f}/s", "20/s", count / letters.seconds >= 20)
    report(
        "Memory for letters",
        f"{memory[1000]:.0f} MB at 1,000; {memory[10_000]:.0f} MB at 10,000",
        "flat",
        memory[10_000] < 1.2 * memory[1000],
    )


if __name__ == "__main__":
    parts = {
        "100k": hundred_thousand,
        "collection-100k": lambda: collection.measure(installation, filled, timed, report, scaled=False),
        "million": million,
        "audit-100k": lambda: audit.measure(installation, billed, timed, report, [BASE]),
        "audit": lambda: audit.measure(installation, billed, timed, report, [BASE, 10 * BASE]),
        "actions": lambda: actions.measure(installation, billed, report, 10 * BASE),
        "drafts": drafts,
        "release": lambda: release.compare(installation, timed, report),
        "workbooks": lambda: workbooks(installation, timed, report),
        "collection": lambda: collection.measure(installation, filled, timed, report),
        "documents": documents,
    }
    chosen = sys.argv[1:] or [part for part in parts if "100k" not in part]
    if not set(chosen) <= parts.keys():
        sys.exit(f"The parts are: {' '.join(parts)}")
    print("| What | Figure | Target |\n|---|---|---|")
    with kept:
        for part in filter(chosen.__contains__, parts):  # In this order, as `million` must be the first to bill.
            parts[part]()
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)
