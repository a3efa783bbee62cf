"""What docs/operators/operating.md tells an administrator to do."""

import asyncio
import json
import shutil
import sqlite3
import subprocess
import urllib.error
import urllib.request

import psycopg
import pytest

from tests import casebook, samples, services
from tests.installation import Installation, migrated_database

FILES = samples.PRICES | {
    "issuer": samples.ISSUER,
    "contracts": samples.contracts(range(1, 10)),
    "reads": samples.reads(range(1, 10)),
}


@pytest.fixture
def production(tmp_path):
    with (
        migrated_database() as url,
        services.own_redis() as broker,
        Installation(tmp_path, DATABASE_URL=url, REDIS_URL=broker) as site,
    ):
        yield site


def health(server):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{server.url}/health/") as response:
            return json.load(response)
    except urllib.error.HTTPError as error:
        return json.load(error) | {"status": error.code}


@pytest.mark.slow
def test_corrections_hold_through_workers_that_share_no_disk(production, tmp_path):
    production.fill({})
    with Installation(
        tmp_path / "elsewhere", **{name: production.env[name] for name in ("DATABASE_URL", "REDIS_URL")}
    ) as other:
        other.worker()
        casebook.play("corrections", production.run)
        production.run("invoice_pdfs", "2022-10", "--out", tmp_path / "pdfs")
    assert {path.stem for path in (tmp_path / "pdfs").iterdir()} == {
        row["number"] for row in production.export("invoices", "--month", "2022-10")
    }


@pytest.mark.slow
def test_without_a_worker_commands_and_the_health_endpoint_say_so(production):
    production.fill(FILES)
    server = production.serve()
    assert "No worker answers" in production.run("bill", status=1).said
    assert health(server) == {"ok": False, "database": True, "redis": True, "worker": False, "status": 503}
    production.worker()
    services.wait_for(lambda: health(server)["ok"])


def test_a_worker_killed_in_mid_mailing_sends_nothing_twice(production):
    with services.own_smtp() as mailbox:

        async def stall_on_the_third(server):
            if len(mailbox.mails) == 3:
                await asyncio.sleep(600)

        mailbox.after_data = stall_on_the_third
        production.env["EMAIL_URL"] = f"smtp://127.0.0.1:{mailbox.port}"
        production.fill(FILES)
        worker = production.worker()
        command = production.start("notify", "procurement-2023", "--send")
        services.wait_for(lambda: len(mailbox.mails) == 3)
        production.kill(worker)
        production.worker()
        assert "sent: 4, may have been sent: 1" in production.finish(command).said
        production.run("notify", "procurement-2023", "--send")
        assert mailbox.recipients == [f"c{n}@example.com" for n in (1, 3, 5, 7, 9)]


def test_with_no_broker_the_server_takes_up_what_a_restart_left(tmp_path):
    with Installation(tmp_path) as site:
        site.fill(FILES)
        site.python("from bizden.jobs import control, runner; runner.step(control.start('bill', {}).pk)")
        assert site.value("SELECT status FROM bizden_job WHERE kind = 'bill'") == "running"
        site.serve()
        services.wait_for(lambda: site.value("SELECT count(*) FROM billing_invoice") == 9)


def assert_restored(original, restored):
    assert restored.export("invoice-history") == original.export("invoice-history")
    for site in (original, restored):
        site.run("invoice_pdfs", "2023-08", "--out", site.folder / "pdfs")
    assert len({(site.folder / "pdfs" / "INV-00000009.pdf").read_bytes() for site in (original, restored)}) == 1
    with restored.connect() as connection, pytest.raises((sqlite3.IntegrityError, psycopg.IntegrityError)):
        connection.execute("UPDATE billing_invoice SET total = 0")
    restored.run("import_file", "reads", restored.file("next.csv", samples.reads([1], month=9)))
    restored.run("bill", "--issue")
    assert restored.export("invoices")[-1]["number"] == "INV-00000010"


@pytest.mark.slow
def test_a_backup_of_sqlite_restores(tmp_path):
    with Installation(tmp_path / "old") as old, Installation(tmp_path / "new") as new:
        old.fill(FILES)
        old.run("bill", "--issue")
        old.run("backup", tmp_path / "backup.db")
        old.run("backup", tmp_path / "backup.db", status=1)
        shutil.copy(tmp_path / "backup.db", new.folder / "bizden.db")
        assert_restored(old, new)


@pytest.mark.slow
def test_a_backup_of_postgresql_restores(tmp_path):
    with (
        migrated_database() as first,
        services.scratch_database() as second,
        Installation(tmp_path / "old", DATABASE_URL=first) as old,
        Installation(tmp_path / "new", DATABASE_URL=second) as new,
    ):
        old.fill(FILES)
        old.run("bill", "--issue")
        subprocess.run(
            [services.need_program("pg_dump"), "--format=custom", "--file", tmp_path / "dump", first], check=True
        )
        subprocess.run(
            ["pg_restore", "--no-owner", "--single-transaction", "--dbname", second, tmp_path / "dump"], check=True
        )
        assert_restored(old, new)


def test_the_production_settings_pass_djangos_deployment_check(tmp_path):
    with Installation(tmp_path, BIZDEN_HTTPS="yes", BIZDEN_HOSTS="billing.example.com") as site:
        assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING").out


def test_exit_statuses_tell_refusal_from_wrong_usage(tmp_path):
    with Installation(tmp_path) as site:
        assert "bizden migrate" in site.run("bill", status=1).said
        assert "not a month" in site.run("bill", "August", status=2).said
