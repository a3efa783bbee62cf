"""Real workers, Redis and PostgreSQL. Whatever happens in mid-run, the invoices are those of an undisturbed one."""

import zlib
from contextlib import contextmanager

import pytest
import redis
from celery import Celery

from tests import samples, services
from tests.installation import Installation, migrated_database

COUNT = 7000  # Four chunks.
EVERYONE = range(1, COUNT + 1)
FILES = samples.PRICES | {
    "issuer": samples.ISSUER,
    "contracts": samples.contracts(EVERYONE),
    "reads": samples.reads(EVERYONE),
}
ISSUED = "SELECT count(*) FROM billing_invoice WHERE status = 'issued'"
BLOCKED = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"


def invoices(site):
    """What is owed for each read. On the way: one invoice each, and numbers without a gap or a repeat."""
    history = site.export("invoice-history")
    assert sorted(row["number"] for row in history) == [f"INV-{n:08}" for n in range(1, len(history) + 1)]
    current = [row for row in history if row["status"] == "issued"]
    assert len(current) == len({row["supply_point"] for row in current}) == COUNT
    assert site.value("SELECT sum(total) FROM billing_monthtotal") == sum(int(row["total"]) for row in current)
    ignored = ("number", "replaces", "difference", "issued_on", "due_on")
    return {row["supply_point"]: [value for name, value in row.items() if name not in ignored] for row in current}


@pytest.fixture(scope="module")
def unbilled(tmp_path_factory):
    with (
        migrated_database() as url,
        Installation(tmp_path_factory.mktemp("unbilled"), DATABASE_URL=url) as site,
    ):
        site.fill(FILES)
        yield url


@pytest.fixture(scope="module")
def undisturbed(unbilled, tmp_path_factory):
    with (
        services.scratch_database(unbilled) as url,
        Installation(tmp_path_factory.mktemp("calm"), DATABASE_URL=url) as site,
    ):
        site.run("bill", "--issue")
        return invoices(site)


@pytest.fixture
def site(unbilled, tmp_path):
    with (
        services.scratch_database(unbilled) as url,
        services.own_redis() as broker,
        Installation(tmp_path, DATABASE_URL=url, REDIS_URL=broker) as site,
    ):
        yield site


@contextmanager
def mid_run(site):
    """Starts a run, and holds it where some chunks are committed and another has taken numbers but not committed."""
    with site.connect() as gate, site.connect() as ledger:
        later_chunks = [zlib.crc32(b"reads") >> 1]
        gate.execute("SELECT pg_advisory_lock(%s, n) FROM generate_series(1, 3) n", later_chunks)
        command = site.start("bill", "--issue")
        services.wait_for(lambda: site.value(ISSUED))
        with ledger.transaction():
            ledger.execute("LOCK TABLE billing_monthtotal IN SHARE MODE")
            gate.execute("SELECT pg_advisory_unlock_all()")
            services.wait_for(lambda: site.value(f"{BLOCKED} AND query LIKE 'UPDATE%billing_monthtotal%'"))
            assert 0 < site.value(ISSUED) < COUNT
            yield command


def test_a_worker_killed_in_mid_run_loses_nothing(site, undisturbed):
    worker = site.worker()
    with mid_run(site) as command:
        site.kill(worker)
        site.kill(command)  # Only beat is left to notice.
    site.beat(), site.worker()
    services.wait_for(lambda: site.value("SELECT status FROM bizden_job WHERE kind = 'bill'") == "done")
    assert invoices(site) == undisturbed


def test_a_chunk_delivered_twice_is_done_once(site, undisturbed):
    site.worker(3)
    with mid_run(site) as command, Celery(broker=site.env["REDIS_URL"], set_as_current=False) as producer:
        job = site.value("SELECT id FROM bizden_job WHERE kind = 'bill'")
        for _copy in range(20):
            producer.send_task("bizden.work", args=[job])
    assert f"issued: {COUNT:,}\n" in site.finish(command).said
    assert invoices(site) == undisturbed


def test_redis_flushed_in_mid_run_loses_nothing(site, undisturbed):
    site.worker(1), site.beat()
    with mid_run(site) as command, redis.from_url(site.env["REDIS_URL"]) as broker:
        assert broker.llen("celery") or broker.hlen("unacked")
        broker.flushall()
    site.finish(command)
    assert invoices(site) == undisturbed


def test_dropped_database_connections_lose_nothing(site, undisturbed):
    site.worker()
    with mid_run(site) as command:
        others = "datname = current_database() AND pid <> pg_backend_pid() AND query NOT LIKE 'LOCK TABLE%'"
        assert site.value(f"SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE {others}") >= 3
    site.finish(command)
    assert invoices(site) == undisturbed


def test_two_people_issuing_the_same_month_issue_it_once(site, undisturbed):
    site.worker(2), site.worker(2)
    with mid_run(site) as first:
        second = site.start("bill", "2023-08", "--issue")
        services.wait_for(lambda: site.value("SELECT count(*) FROM bizden_job WHERE kind = 'bill'") == 2)
    site.finish(first), site.finish(second)
    assert invoices(site) == undisturbed


@pytest.mark.slow
def test_two_people_issuing_the_same_month_on_sqlite_issue_it_once(tmp_path):
    with Installation(tmp_path) as site:
        site.fill(FILES)
        with site.connect() as writer:  # Both queue behind this, and so start together.
            writer.execute("BEGIN IMMEDIATE")
            commands = [site.start("bill", "2023-08", "--issue") for _person in range(2)]
            services.wait_for(lambda: all("not notified" in c.log.with_suffix(".err").read_text() for c in commands))
        for command in commands:
            site.finish(command)
        billed = invoices(site)
        assert "unchanged: 7,000\n" in site.run("recalculate").said
        assert billed[samples.point(1)][-3:-1] == ["3440", "312"]


def test_a_read_corrected_in_mid_run_ends_up_right(site, undisturbed):
    site.worker()
    with mid_run(site) as command:
        # Contract 2 uses 200 kWh, so the corrected reads must cost what its bill does.
        corrected = [1, 2500, 4500, 6999]
        waiting = site.value(BLOCKED)
        fix = site.start("import_file", "reads", site.file("fix.csv", samples.reads(corrected, kwh=200)))
        services.wait_for(lambda: site.value(BLOCKED) > waiting)
    site.finish(command), site.finish(fix)
    wrong = f"{ISSUED} AND kwh <> (SELECT kwh FROM billing_read WHERE id = read_id)"
    assert site.value("SELECT count(*) FROM billing_invoice WHERE status = 'draft'") == site.value(wrong) > 0
    site.run("recalculate", "--issue")
    expected = {
        point: undisturbed[point][:7] + undisturbed[samples.point(2)][7:] for point in map(samples.point, corrected)
    }
    assert invoices(site) == undisturbed | expected


def test_a_run_at_half_past_midnight_on_a_utc_server_is_dated_in_japan(site, undisturbed):
    site.env["DJANGO_SETTINGS_MODULE"] = "tests.live.half_past_midnight"
    site.worker()
    site.run("bill", "--issue")
    assert {(row["issued_on"], row["due_on"]) for row in site.export("invoices")} == {("2026-04-01", "2026-05-01")}
    assert invoices(site) == undisturbed
