"""bizden as an administrator runs it: processes of its own, on a database of its own."""

import atexit
import csv
import functools
import io
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

import psycopg

from tests import services

ROOT = Path(__file__).parents[1]


class Outcome(NamedTuple):
    status: int
    out: str
    said: str


@functools.cache
def _migrated(engine):
    """An empty database to copy, as migrating takes ten seconds. It lasts as long as the process."""
    atexit.register((stack := ExitStack()).close)
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    url = stack.enter_context(services.scratch_database()) if engine == "postgres" else ""
    with Installation(folder, DATABASE_URL=url) as site:
        site.run("migrate")
    return url or folder / "bizden.db"


def migrated_database():
    return services.scratch_database(_migrated("postgres"))


class Installation:
    patience = 300
    """Seconds that a command may take."""

    def __init__(self, folder, *, root=ROOT, python=sys.executable, **env):
        self.folder, self.processes, self.root, self.interpreter = folder, [], root, python
        folder.mkdir(exist_ok=True)
        own = {"BIZDEN_DATA_DIR": str(folder), "DJANGO_SETTINGS_MODULE": "bizden.settings", "BIZDEN_SWEEP_SECONDS": "1"}
        self.env = os.environ | services.ISOLATED | own | {"PYTHONPATH": str(root), "TZ": "UTC"} | env

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self.processes:
            self.kill(process)

    def spawn(self, *command):
        log = self.folder / f"process-{len(self.processes)}"
        with log.with_suffix(".out").open("wb") as out, log.with_suffix(".err").open("wb") as err:
            process = subprocess.Popen(
                [self.interpreter, *map(str, command)],
                env=self.env,
                cwd=self.folder,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        process.log = log
        self.processes.append(process)
        return process

    def kill(self, process):
        """SIGKILL, to the process and its children."""
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def start(self, *arguments):
        return self.spawn(self.root / "manage.py", *arguments)

    def finish(self, process, status=0):
        process.wait(self.patience)
        outcome = Outcome(
            process.returncode, *(process.log.with_suffix(end).read_text("utf-8") for end in (".out", ".err"))
        )
        assert outcome.status == status and "Traceback" not in outcome.said, outcome.said
        return outcome

    def run(self, *arguments, status=0):
        return self.finish(self.start(*arguments), status)

    def python(self, code):
        return self.run("shell", "-v0", "-c", code).out

    def file(self, name, content):
        (self.folder / name).write_text(content, "utf-8")
        return self.folder / name

    def fill(self, files):
        """Migrates and imports in one process, which saves starting many."""
        if not self.env["DATABASE_URL"] and not (self.folder / "bizden.db").exists():
            shutil.copy(_migrated("sqlite"), self.folder)
        calls = [
            ["migrate"],
            ["load_presets"],
            *(["import_file", kind, str(self.file(f"{kind}.csv", text))] for kind, text in files.items()),
        ]
        self.python(f"from django.core.management import call_command\nfor call in {calls!r}: call_command(*call)")

    def export(self, *arguments):
        return list(csv.DictReader(io.StringIO(self.run("export_file", *arguments).out)))

    def worker(self, concurrency=2):
        process = self.spawn(
            "-m",
            "celery",
            "-A",
            "bizden",
            "worker",
            "-c",
            concurrency,
            "-n",
            f"w{len(self.processes)}@test",
            "--without-mingle",
        )
        services.wait_for(lambda: "bizden" in process.log.with_suffix(".out").read_text())
        return process

    def beat(self):
        return self.spawn("-m", "celery", "-A", "bizden", "beat")

    def serve(self):
        port = services.free_port()
        process = self.start("serve", "--port", port)
        services.wait_for(lambda: services.listens(port))
        process.url = f"http://127.0.0.1:{port}"
        return process

    def connect(self):
        if url := self.env["DATABASE_URL"]:
            return closing(psycopg.connect(url, autocommit=True))
        return closing(sqlite3.connect(self.folder / "bizden.db", isolation_level=None, timeout=60))

    def value(self, query):
        with self.connect() as connection:
            return connection.execute(query).fetchone()[0]
