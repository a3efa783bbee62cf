"""Redis, PostgreSQL, PgBouncer and mail servers as they are really set up, and as they fail."""

import json
import signal
import ssl
import sys

import pytest
import redis
from aiosmtpd.controller import Controller

from tests import samples, servers, services
from tests.installation import Installation

FILES = samples.PRICES | {"issuer": samples.ISSUER, "contracts": samples.contracts([1]), "reads": samples.reads([1])}
BOTH_CLIENTS = """
from bizden import noticeboard
from bizden.celery import app
try:
    app.send_task("bizden.work", args=[0], retry=False)
    print("sent", end="|")
except Exception as error:
    print(error, end="|")
print(noticeboard.trouble() or "read", end="")
"""


def test_a_redis_that_stops_answering_delays_a_job_but_does_not_hang_its_request(tmp_path):
    port = services.free_port()
    with servers.redis_on(port) as server, Installation(tmp_path, REDIS_URL=f"redis://127.0.0.1:{port}/0") as site:
        site.fill({})
        starting = site.start(
            "shell",
            "-c",
            "import os; from bizden.jobs import control; control.start('bill', {}); "
            f"os.kill({server.pid}, {signal.SIGSTOP.value}); control.start('bill', {{}})",
        )
        starting.wait(60)
        assert "waits for the sweep" in site.finish(starting).said
        assert site.value("SELECT count(*) FROM bizden_job WHERE status = 'queued'") == 2


@pytest.mark.parametrize(
    ("host", "query", "trusted"),
    [
        ("localhost", "", False),
        ("127.0.0.1", "?ssl_ca_certs={}", False),  # The certificate is for another name.
        ("localhost", "?ssl_ca_certs={}&ssl_cert_reqs=CERT_REQUIRED", True),
        ("127.0.0.1", "?ssl_cert_reqs=CERT_NONE", True),
    ],
)
def test_the_broker_and_the_noticeboard_check_a_certificate_alike(tmp_path, host, query, trusted):
    port, (certificate, key) = services.free_port(), servers.certificate(tmp_path)
    tls = ["--port", 0, "--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key]
    url = f"rediss://:pa/ss@{host}:{port}/0{query.format(certificate)}"
    with (
        servers.redis_on(port, *tls, "--tls-auth-clients", "no", "--requirepass", "pa/ss"),
        Installation(tmp_path, REDIS_URL=url) as site,
    ):
        answers = site.python(BOTH_CLIENTS).split("|")
    if trusted:
        assert answers == ["sent", "read"]
    else:
        assert ["certificate verify failed" in answer for answer in answers] == [True, True]


def test_a_worker_is_heard_from_again_after_redis_restarts(tmp_path):
    port = services.free_port()
    with Installation(tmp_path, REDIS_URL=f"redis://127.0.0.1:{port}/0") as site, redis.Redis(port=port) as client:
        with servers.redis_on(port):
            site.fill(FILES)
            site.worker(1)
            site.run("bill")
        with servers.redis_on(port):
            services.wait_for(lambda: client.keys("_kombu.binding.celery"), 60)
            client.delete("bizden:1:worker")
            services.wait_for(lambda: client.get("bizden:1:worker"), 30)
            assert "issued: 1" in site.run("bill", "--issue").said


@pytest.fixture(scope="module")
def postgres_port():
    with servers.own_postgres() as port:
        yield port


@pytest.mark.slow
def test_bills_are_issued_through_pgbouncer_in_session_mode(tmp_path, postgres_port):
    with (
        servers.own_pgbouncer(postgres_port) as port,
        Installation(tmp_path, DATABASE_URL=f"postgres://bizden@127.0.0.1:{port}/postgres") as site,
    ):
        site.fill(FILES)
        assert "issued: 1" in site.run("bill", "--issue").said


@pytest.mark.skipif(sys.platform != "linux", reason="reads a socket option of Linux")
def test_both_ends_of_a_database_connection_ask_whether_the_other_is_alive(tmp_path, postgres_port):
    url = f"postgres://bizden@127.0.0.1:{postgres_port}/postgres?options=-c%20tcp_keepalives_count%3D7"
    with Installation(tmp_path, DATABASE_URL=url) as site:
        seen = site.python(
            "import json, os, socket; from django.db import connection; cursor = connection.cursor()\n"
            "found = {}\n"
            "for name in ('jit', 'tcp_keepalives_idle', 'tcp_keepalives_count'):\n"
            "    found[name] = cursor.execute(f'SHOW {name}').fetchone()[0]\n"
            "ours = socket.socket(fileno=os.dup(connection.connection.fileno()))\n"
            "print(json.dumps(found | {'ours': ours.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE)}))"
        )
    assert json.loads(seen) == {"jit": "off", "tcp_keepalives_idle": "30", "tcp_keepalives_count": "7", "ours": 30}


def test_smtps_speaks_tls_from_the_first_byte(tmp_path):
    mailbox, (certificate, key) = services.Mailbox(), servers.certificate(tmp_path)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    server = Controller(mailbox, "127.0.0.1", mailbox.port, ssl_context=context, server_hostname="localhost")
    server.start()
    try:
        url = f"smtps://localhost:{mailbox.port}"
        with Installation(tmp_path, EMAIL_URL=url, SSL_CERT_FILE=str(certificate)) as site:
            site.run("sendtestemail", "clerk@example.com")
    finally:
        server.stop()
    assert mailbox.recipients == ["clerk@example.com"]


STOP_IN_MID_IMPORT = """
import io, threading, time
from bizden.jobs import background, control, runner
from bizden.tables import importing
job = importing.begin("fuel", [("f.csv", io.BytesIO(b"month,area,price\\n2030-01,tokyo,1"))], commit=True).job
clerk = threading.Thread(target=control.cancel, args=[job])

def press_stop(done, total):
    clerk.start()
    deadline = time.monotonic() + 20
    while not control.stop_is_waiting(job) and time.monotonic() < deadline:
        time.sleep(0.01)

runner.progress_listener.set(press_stop)
while background.take_turns():
    pass
clerk.join()
"""


def test_stop_on_sqlite_rolls_back_the_import_that_holds_the_database(tmp_path):
    with Installation(tmp_path) as site:
        site.fill({})
        site.python(STOP_IN_MID_IMPORT)
        assert site.value("SELECT status FROM bizden_job") == "cancelled"
        assert site.value("SELECT count(*) FROM tariffs_fuelprice") == 0
