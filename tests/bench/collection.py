"""Collection's part of the benchmark: direct debit and matching beside the time to bill, and the two busiest pages."""

import json
import random
import statistics
import time
from contextlib import ExitStack

from tests.bench import data
from tests.receivables import bank_files

SETTINGS = """collect_from,debit_day,consignor_code,consignor_name,bank,branch,account_type,account_number
2023-08-01,27,1234567890,ミホンデンキ,0005,001,1,7654321
"""
CATCH_UP = "from bizden.jobs.background import take_turns\nwhile take_turns(): pass"
BILL = ("bill", "--issue", "--on", "2023-08-31")
PARTS = [
    ("request", "A debit request for {customers:,} customers", 1),
    ("result", "The result of {customers:,} debits", 1),
    ("deposits", "Match {deposits:,} deposits against {customers:,} customers", 0.5),
]
"""Each with its share of the time that billing takes."""
REQUESTS = 40


def measure(installation, filled, timed, report, base=100_000, *, scaled=True):
    """Takes the helpers of `tests.bench.__main__`."""

    def steps_on_a_copy(site):
        with installation(site.env["DATABASE_URL"]) as copy:
            return _steps(installation, timed, copy, base)

    with installation(filled(base).url) as without:
        off = timed(without, *BILL).seconds
    with installation(filled(base).url) as small, ExitStack() as stack:
        billing, balances = _prepare(small, timed, base)
        report(f"Bill {base:,} with collection on", f"{billing:.1f} s: {billing / off:.2f} × the time with it off")
        report("Then update the debtors' list, as a job", f"{balances:.1f} s")
        first = steps_on_a_copy(small)
        for part, what, share in PARTS:
            seconds, limit, what = first[part].seconds, off * share, what.format(customers=base, deposits=base // 10)
            report(what, f"{seconds:.1f} s", f"{limit:.1f} s", seconds <= limit)
        if not scaled:
            return
        site = stack.enter_context(installation(filled(10 * base).url))
        _prepare(site, timed, 10 * base)
        # The machine's speed drifts, so the small steps are timed again on either side of the large ones.
        before = steps_on_a_copy(small)
        large = _steps(installation, timed, site, 10 * base, pages=True)
        after = steps_on_a_copy(small)
    for part, what, _share in PARTS:
        seconds, megabytes = large[part]
        ratio = seconds / statistics.mean([before[part].seconds, after[part].seconds])
        figure, what = (
            f"{seconds:.0f} s: {ratio:.1f} ×; {megabytes:.0f} MB",
            what.format(customers=10 * base, deposits=base),
        )
        report(what, figure, "12 ×; 500 MB", ratio <= 12 and megabytes <= 500)
    for page, (p95, median, worst) in large["pages"].items():
        report(f"Page: {page}", f"{p95:.0f} ms (median {median:.0f}, slowest {worst:.0f})", "300 ms", p95 <= 300)


def _prepare(site, timed, count):
    """Gives everyone a mandate and a debt. Returns the seconds to bill, and to update the debtors' list."""
    header = "customer_code,bank,branch,account_type,account_number,holder,debit_number"
    mandates = (f"C{n:07},0001,001,1,{n:07},{data.kana(n)},{n + 1}" for n in range(count))
    site.run("import_file", "mandates", data.write(site.folder / "mandates.csv", header, mandates))
    site.run("import_file", "collection", site.file("collection.csv", SETTINGS))
    seconds = timed(site, *BILL).seconds, timed(site, "shell", "-v0", "-c", CATCH_UP).seconds
    _vacuum(site)
    return seconds


def _steps(installation, timed, site, count, *, pages=False):
    found = {}
    with installation(site.env["DATABASE_URL"]) as transfers:
        found["deposits"] = timed(transfers, "import_file", "deposits", _statement(transfers, count))
        matched = transfers.value("SELECT count(*) FROM receivables_deposit WHERE state = 'matched'")
        assert 0.85 < matched / (count // 10) < 0.95
        if pages:
            _vacuum(transfers)
            found["pages"] = json.loads(transfers.python("from tests.bench.collection import pages; pages()"))
    request, result = site.folder / "request.txt", site.folder / "result.txt"
    found["request"] = timed(site, "debit_request", "2023-09-27", "--out", request)
    failures = dict.fromkeys(range(1, count, 50), 1) | dict.fromkeys(range(2, count, 500), 2)
    with request.open("rb") as asked, result.open("wb") as answered:
        answered.writelines(line + b"\r\n" for line in bank_files.answer(asked, failures))
    found["result"] = timed(site, "import_file", "debit-results", result)
    assert site.value("SELECT count(*) FROM receivables_entry") == count - len(failures)
    return found


def _vacuum(site):
    with site.connect() as connection:
        connection.execute("VACUUM ANALYZE")  # As autovacuum would within minutes.


def _statement(site, count):
    """A tenth of the customers pay by name, and a tenth of those take a fee off."""
    with site.connect() as connection:
        owed = connection.execute("SELECT customer_code, total FROM billing_invoice WHERE serial % 10 = 0").fetchall()
    rows = sorted(
        (f"2023-09-{n % 28 + 1:02}", int(total) - 440 * (n % 10 == 0), data.kana(int(code[1:])))
        for n, (code, total) in enumerate(owed)
    )
    (site.folder / "statement.txt").write_bytes(bank_files.joined(bank_files.statement(rows)))
    return site.folder / "statement.txt"


def pages():
    """Runs in `manage.py shell`. Prints each page's 95th percentile, median and worst in milliseconds, as JSON."""
    from django.contrib.auth.models import User
    from django.test import Client

    from billing.receivables.models import Deposit
    from tests.bench.pages import edit_a_contract

    client, chance = Client(headers={"host": "localhost"}), random.Random(1)
    client.force_login(User.objects.create_superuser("collector"), "django.contrib.auth.backends.ModelBackend")
    waiting = list(Deposit.objects.filter(state="unmatched").values_list("pk", flat=True))
    found = {}
    for page, url in {
        "debtors": lambda: f"debtors/?page={chance.randint(1, 200)}",
        "debtors over 90 days": lambda: "debtors/?show=90",
        "matching": lambda: f"deposits/{chance.choice(waiting)}/",
        "home, with collection on": lambda: "",
    }.items():
        times = []
        for _request in range(REQUESTS):
            edit_a_contract()
            started = time.perf_counter()
            assert client.get(f"/admin/{url()}").status_code == 200
            times.append((time.perf_counter() - started) * 1000)
        found[page] = sorted(times)[int(REQUESTS * 0.95) - 1], statistics.median(times), max(times)
    print(json.dumps(found))
