"""Real processes on PostgreSQL: two people at once, and a worker that dies. No yen is counted twice or lost."""

import zlib
from contextlib import contextmanager

import pytest

from tests import samples, services
from tests.installation import Installation, migrated_database
from tests.receivables import bank_files, office

COUNT = 2100  # Two batches.
EVERYONE = range(1, COUNT + 1)
BLOCKED = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
MATCH = """
from billing.models import Customer
from billing.receivables.models import Deposit
from billing.receivables.transfers import decisions
from bizden.errors import Refused
deposit = Deposit.objects.get()
try:
    decisions.match(deposit, [decisions.Share(Customer.objects.get(code="C{}").pk, deposit.amount)], user_id=None)
    print("matched")
except Refused as refusal:
    print(refusal)
"""
UPLOAD = """
from bizden.tables import importing
importing.begin("debit-results", [("result.txt", open("result.txt", "rb"))], commit=True)
"""


@pytest.fixture(scope="module")
def billed(tmp_path_factory):
    files = samples.PRICES | {
        "issuer": samples.ISSUER,
        "contracts": samples.contracts(EVERYONE),
        "reads": samples.reads(EVERYONE),
        "collection": office.COLLECTION,
        "mandates": office.mandates(EVERYONE),
        "deposits": "日付,摘要,入金\n2023/9/1,ヨソ,500\n",
    }
    with migrated_database() as url, Installation(tmp_path_factory.mktemp("billed"), DATABASE_URL=url) as site:
        site.fill(files)
        site.run("bill", "--issue", "--on", "2023-08-08")
        yield url


@pytest.fixture
def site(billed, tmp_path):
    with services.scratch_database(billed) as url, Installation(tmp_path, DATABASE_URL=url) as site:
        yield site


@contextmanager
def both_at_the_lock(site):
    """What is started inside has read its data, and goes on only when both have."""
    with site.connect() as gate:
        gate.execute("SELECT pg_advisory_lock(%s, 0)", [zlib.crc32(b"accounts") >> 1])
        yield
        services.wait_for(lambda: site.value(BLOCKED) == 2)


def test_of_two_people_who_match_one_deposit_one_is_told_that_it_is_taken(site):
    with both_at_the_lock(site):
        people = [site.start("shell", "-v0", "-c", MATCH.format(number)) for number in (1, 2)]
    refused, accepted = sorted(site.finish(person).out for person in people)
    assert "just dealt with" in refused and accepted == "matched\n"
    assert site.value("SELECT sum(amount) FROM receivables_entry") == 500


def test_two_requests_made_at_once_ask_for_each_debt_once(site):
    with both_at_the_lock(site):
        commands = [site.start("debit_request", day, "--out", f"{day}.txt") for day in ("2023-09-27", "2023-09-28")]
    assert sorted(command.wait(120) for command in commands) == [0, 1]
    assert site.value("SELECT count(*) FROM receivables_debit") == COUNT
    assert site.value("SELECT sum(amount) FROM receivables_debit") == site.value(
        "SELECT sum(total) FROM billing_invoice"
    )


def test_a_worker_killed_in_the_middle_of_a_result_pays_everyone_once(site):
    site.run("debit_request", "2023-09-27", "--out", "request.txt")
    lines = (site.folder / "request.txt").read_bytes().splitlines()
    (site.folder / "result.txt").write_bytes(bank_files.joined(bank_files.answer(lines, {1: 2})))
    with services.own_redis() as broker:
        site.env["REDIS_URL"] = broker
        worker = site.worker(1)
        with site.connect() as gate, gate.transaction():
            # The first batch is written by the time that the worker needs this row.
            gate.execute("SELECT 1 FROM receivables_debit WHERE number = %s FOR UPDATE", [f"{COUNT:020}"])
            site.python(UPLOAD)
            services.wait_for(lambda: site.value(f"{BLOCKED} AND query LIKE 'UPDATE%receivables_debit%'"))
            site.kill(worker)
        assert site.value("SELECT count(*) FROM receivables_entry") == 0
        site.beat(), site.worker(1)
        services.wait_for(lambda: site.value("SELECT status FROM bizden_import WHERE kind = 'debit-results'") == "done")
    assert site.value("SELECT count(*) FROM receivables_entry") == COUNT - 1
    assert [row["customer_code"] for row in site.export("balances")] == ["C1"]
    assert site.value("SELECT count(*) FROM receivables_mandate WHERE suspended = '2'") == 1
