"""Servers on loopback that a test may stop, freeze or put behind TLS, because it has started them itself."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.services import free_port, listens, need, need_program, wait_for

# PostgreSQL and PgBouncer refuse to run as root.
UNPRIVILEGED = {"user": "nobody"} if os.geteuid() == 0 else {}


@contextmanager
def running(command, port, *, stop=signal.SIGKILL, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **quiet, **options) as server:
        try:
            wait_for(lambda: server.poll() is not None or listens(port))
            assert server.poll() is None, f"{command[0]} did not start"
            yield server
        finally:
            server.send_signal(stop)


def redis_on(port, *options):
    return running([need_program("redis-server"), "--bind", "127.0.0.1", "--save", "", "--port", port, *options], port)


def certificate(folder, name="DNS:localhost"):
    """A self-signed certificate and its key."""
    files = folder / "certificate.pem", folder / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test"
    options = ["-addext", f"subjectAltName={name}", "-out", files[0], "-keyout", files[1]]
    subprocess.run([need_program("openssl"), *request.split(), *options], check=True, capture_output=True)
    return files


@contextmanager
def _unprivileged_folder():
    with tempfile.TemporaryDirectory() as folder:
        if UNPRIVILEGED:
            shutil.chown(folder, **UNPRIVILEGED)
        yield Path(folder)


def _answers(url):
    try:
        psycopg.connect(url).close()
    except psycopg.OperationalError:
        return False
    return True


@contextmanager
def own_postgres():
    """Yields its port. The user `bizden` needs no password."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    initdb, port = Path(need(found, "initdb")).resolve(), free_port()
    with _unprivileged_folder() as folder:
        options = {"cwd": folder, **UNPRIVILEGED}
        create = [initdb, "-D", "data", "-U", "bizden", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run(create, check=True, capture_output=True, **options)
        serve = [initdb.with_name("postgres"), "-D", "data", "-F", "-h", "127.0.0.1", "-p", port, "-k", ""]
        with running(serve, port, stop=signal.SIGQUIT, **options):
            wait_for(lambda: _answers(f"postgres://bizden@127.0.0.1:{port}/postgres"))
            yield port


@contextmanager
def own_pgbouncer(postgres_port):
    """In session mode, and otherwise as it comes. Yields its port."""
    port = free_port()
    with _unprivileged_folder() as folder:
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres_port} user=bizden\n[pgbouncer]\npool_mode = session\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        )
        command = [need_program("pgbouncer", "/usr/sbin/pgbouncer"), "pgbouncer.ini"]
        with running(command, port, cwd=folder, **UNPRIVILEGED):
            yield port
