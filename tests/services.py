"""The real services that tests use: scratch PostgreSQL databases, and a Redis and an SMTP server of their own."""

import email
import email.policy
import functools
import os
import shutil
import socket
import subprocess
import time
import uuid
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg
import pytest
from aiosmtpd.controller import Controller

POSTGRES = os.environ.get("BIZDEN_TEST_POSTGRES", "postgres://127.0.0.1/postgres")
ISOLATED = dict.fromkeys(["DATABASE_URL", "REDIS_URL", "EMAIL_URL", "BIZDEN_SECRET_KEY", "BIZDEN_HOSTS"], "") | {
    "BIZDEN_LANGUAGE": "en",
    "BIZDEN_HTTPS": "no",
    "BIZDEN_SECOND_FACTOR": "no",
    "BIZDEN_SECOND_PERSON": "yes",
}


def need(found, what):
    if not found:
        (pytest.fail if os.environ.get("BIZDEN_TEST_STRICT") else pytest.skip)(f"{what} was not found")
    return found


def need_program(*names):
    return need(next(filter(None, map(shutil.which, names)), None), names[0])


@functools.cache
def _postgres_answers():
    try:
        with psycopg.connect(POSTGRES, connect_timeout=3) as connection:
            return connection.execute("SELECT rolsuper OR rolcreatedb FROM pg_roles WHERE rolname = user").fetchone()[0]
    except psycopg.Error:
        return False


def need_postgres():
    need(_postgres_answers(), "A PostgreSQL that lets this user create databases (BIZDEN_TEST_POSTGRES)")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still waiting for {condition}"
        time.sleep(0.05)
    return result


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def scratch_database(copy_of=None):
    need_postgres()
    name, server = f"bizden_test_{uuid.uuid4().hex}", urlsplit(POSTGRES)
    template = urlsplit(copy_of).path[1:] if copy_of else "template0 ENCODING 'UTF8'"
    with psycopg.connect(POSTGRES, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield f"{server.scheme}://{server.netloc}/{name}?{server.query}".rstrip("?")
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def own_redis():
    port = free_port()
    command = [need_program("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            wait_for(lambda: listens(port))
            yield f"redis://127.0.0.1:{port}/0"
        finally:
            server.terminate()


class Mailbox:
    """An SMTP server's handler. `replies` holds, for an address, what to answer before accepting it."""

    def __init__(self):
        self.port, self.mails, self.replies, self.tries = free_port(), [], {}, []
        self.after_data = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.tries.append(address)
        if self.replies.get(address):
            return self.replies[address].pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default)))
        return (self.after_data and await self.after_data(server)) or "250 OK"

    @property
    def recipients(self):
        return [address for addresses, _mail in self.mails for address in addresses]


@contextmanager
def own_smtp():
    mailbox = Mailbox()
    controller = Controller(
        mailbox, hostname="127.0.0.1", port=mailbox.port, server_hostname="localhost", ready_timeout=30
    )
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
