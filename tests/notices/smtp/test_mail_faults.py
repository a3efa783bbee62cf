"""What a real SMTP server on loopback can do to a mailing."""

import asyncio
import re
import ssl
from contextlib import contextmanager
from email.header import decode_header, make_header

import pytest
from aiosmtpd.controller import Controller

from billing.models import Customer, Issuer
from bizden import environment
from bizden.jobs import control
from bizden.models import Job
from notices.models import Message
from notices.smtp import relay
from notices.smtp.refusals import Fault, judge
from tests import samples, servers, services
from tests.helpers import finish_jobs, load, run
from tests.notices.office import CODE, notices

UNTOUCHED = [("email", "waiting"), ("post", "waiting"), ("email", "waiting")]
SES = "554 Message rejected: Email address is not verified. The following identities failed the check: c1@example.com"
OURS_AT_RCPT = [
    "554 5.7.1 <c1@example.com>: Relay access denied",
    "454 4.7.1 <c1@example.com>: Relay access denied",
    "553 5.7.1 <billing@example.com>: Sender address rejected: not owned by user bizden",
    "550 5.1.0 <billing@example.com>: Sender address rejected: User unknown in virtual mailbox table",
    "554 5.7.1 <c1@example.com>: Recipient address rejected: Access denied",
    "554 5.7.1 <unknown[192.0.2.1]>: Client host rejected: Access denied",
    "550 relay not permitted",
    "550 Sender verify failed",
    "553 sorry, that domain isn't in my list of allowed rcpthosts (#5.7.1)",
    "530 5.7.0 Authentication required",
    "550 5.7.54 SMTP; Unable to relay recipient in non-accepted domain",
    "550 5.4.5 Daily user sending limit exceeded",
    "550 Requested action not taken: mailbox unavailable. Sender address is not allowed.",
    "550 5.7.1 Mailbox unavailable. Client host blocked using Spamhaus",
    "550 5.7.1 Invalid user, authentication required",
    "550 Too many messages, sending rate exceeded",
    "550 Outgoing mail disabled for this account",
]
THEIRS_AT_RCPT = [
    "550 5.1.1 <relay.sender@example.com>: Recipient address rejected: User unknown in relay recipient table",
    "550 5.1.1 The email account that you tried to reach does not exist",
    "550 5.1.2 Host unknown",
    "556 5.1.10 <c1@example.com>: Recipient address rejected: Domain does not accept mail (nullMX)",
    "552 5.2.2 Over quota",
    "501 5.1.3 Bad recipient address syntax",
    "550 Unknown user c1@example.com",
    "550 Unrouteable address",
    "550 Requested action not taken: mailbox unavailable",
    "552 Mailbox full, quota exceeded",
]


def outbox():
    return list(Message.objects.order_by("customer__code").values_list("channel", "state"))


class Recorder(services.Mailbox):
    """Keeps the bytes, and drops the line once at the command named in `drop_at`."""

    drop_at = raw = None

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        if self.drop_at == "MAIL":
            self.drop(server)
        return self.replies[address].pop(0) if self.replies.get(address) else "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.drop_at == "RCPT":
            self.drop(server)
        elif self.drop_at == "DATA":

            async def on_data(argument):
                self.drop(server)

            server._smtp_methods["DATA"] = on_data
        return await super().handle_RCPT(server, session, envelope, address, options)

    async def handle_DATA(self, server, session, envelope):
        self.raw = envelope.content
        return await super().handle_DATA(server, session, envelope)

    def drop(self, server):
        self.drop_at = None
        server.transport.abort()


@pytest.fixture
def serve(issuer, contracts, settings, monkeypatch, tmp_path):
    """Starts a server, and points the settings at it as EMAIL_URL would."""

    @contextmanager
    def serving(scheme="smtp", login="", **options):
        box = Recorder()
        monkeypatch.setenv("EMAIL_URL", f"{scheme}://{login}localhost:{box.port}")
        for name, value in environment.email(tmp_path).items():
            setattr(settings, name, value)
        server = Controller(box, "127.0.0.1", box.port, server_hostname="localhost", ready_timeout=30, **options)
        server.start()
        try:
            yield box
        finally:
            server.stop()

    return serving


@pytest.fixture
def tls(tmp_path, monkeypatch):
    certificate, key = servers.certificate(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    return context


@pytest.mark.parametrize(
    ("reply", "fault"), [*((r, Fault.OURS) for r in OURS_AT_RCPT), *((r, Fault.RECIPIENT) for r in THEIRS_AT_RCPT)]
)
def test_a_refusal_at_rcpt_is_pinned_on_the_recipient_only_if_it_is_about_the_mailbox(reply, fault):
    assert judge("RCPT", int(reply[:3]), reply[4:]) == fault


@pytest.mark.parametrize("reply", OURS_AT_RCPT[:3])
def test_a_relay_that_refuses_us_at_rcpt_stops_the_job_and_loses_nothing(serve, reply):
    with serve() as box:
        box.replies = {"c1@example.com": [reply]}
        assert reply in run("notify", CODE, "--send", "--posted-on", "2023-05-08", status=1).said
        assert (outbox(), box.tries) == (UNTOUCHED, ["c1@example.com"])
        run("notify", CODE, "--send")
        assert box.recipients == ["c1@example.com", "c3@example.com"]


def test_a_sender_that_is_not_verified_stops_the_job_until_the_issuers_address_is_mended(serve):
    with serve() as box:

        async def verify(server):
            return None if server.envelope.mail_from == "verified@example.com" else SES

        box.after_data = verify
        assert "not verified" in run("notify", CODE, "--send", status=1).said
        assert outbox() == UNTOUCHED
        Issuer.objects.update(email="verified@example.com")
        control.resume(Job.objects.get(kind="mail"))
        finish_jobs()
        assert outbox() == [("email", "sent"), ("post", "waiting"), ("email", "sent")]


def test_a_server_that_has_refused_us_is_not_asked_again_for_every_chunk(serve, desk):
    load("contracts", samples.contracts(range(1, 44, 2)))
    load("reads", samples.reads(range(1, 44, 2)))
    run("bill", "--issue")
    with serve() as box:
        box.replies = {"billing@example.com": ["550 5.7.1 not you"] * 2}
        run("send_invoices", "--send", status=1)
        assert (len(box.replies["billing@example.com"]), Message.objects.filter(state="waiting").count()) == (1, 22)


def test_five_refusals_in_the_same_words_stop_the_job_even_across_chunks(serve):
    numbers = range(1, 48, 2)
    load("contracts", samples.contracts(numbers))
    load("reads", samples.reads(numbers))
    run("bill", "--issue")
    run("send_invoices")
    mails = Message.objects.filter(channel="email").order_by("pk")
    addresses = list(mails.values_list("email", flat=True))
    with serve() as box:
        box.replies = {to: [f"550 <{to}> no thanks, ref {n}f3"] for n, to in enumerate(addresses) if n >= 18}
        assert "refused 5 recipients in a row" in run("send_invoices", "--send", status=1).said
        assert list(mails.values_list("state", flat=True)) == ["sent"] * 18 + ["waiting"] * 6
        box.replies = {}
        control.resume(Job.objects.get(kind="mail"))
        finish_jobs()
        assert box.recipients == addresses and len(addresses) == 24


def test_addresses_that_are_refused_again_after_such_a_stop_move_to_the_post(serve):
    load("contracts", samples.contracts([5, 7, 9]))
    with serve() as box:
        box.replies = {f"c{number}@example.com": ["550 5.1.1 User unknown"] * 2 for number in (1, 3, 5, 7, 9)}
        run("notify", CODE, "--send", status=1)
        assert "moved to the post: 5" in run("notify", CODE, "--send").said


def test_a_missing_starttls_stops_the_job(serve):
    with serve("smtp+tls") as box:
        assert "STARTTLS" in run("notify", CODE, "--send", status=1).said
        assert (outbox(), box.tries) == (UNTOUCHED, [])


def test_a_server_that_takes_no_login_stops_the_job(serve):
    with serve(login="user:secret@"):
        assert "AUTH" in run("notify", CODE, "--send", status=1).said
        assert outbox() == UNTOUCHED


@pytest.mark.parametrize(("scheme", "option"), [("smtps", "ssl_context"), ("smtp+tls", "tls_context")])
def test_mail_goes_over_tls_but_not_to_a_certificate_that_is_not_trusted(serve, tls, monkeypatch, scheme, option):
    with serve(scheme, require_starttls=scheme == "smtp+tls", **{option: tls}) as box:
        with monkeypatch.context() as untrusting:
            untrusting.delenv("SSL_CERT_FILE")
            assert "certificate" in run("notify", CODE, "--send", status=1).said
        run("notify", CODE, "--send")
        assert box.recipients == ["c1@example.com", "c3@example.com"]


def test_a_refused_recipient_goes_to_the_post_and_staff_can_try_email_again(serve, desk):
    with serve() as box:
        box.replies = {"c1@example.com": [THEIRS_AT_RCPT[1]]}
        assert "moved to the post: 1" in run("notify", CODE, "--send").said
        run("notify", CODE, "--send")
        assert outbox() == [("post", "waiting"), ("post", "waiting"), ("email", "sent")]
        assert "Waiting for e-mail again: 1" in desk.deliver("email", notices())
        desk.deliver("send", notices())
        assert box.recipients == ["c3@example.com", "c1@example.com"]


@pytest.mark.parametrize("command", ["MAIL", "RCPT", "DATA"])
def test_a_line_lost_before_the_data_is_a_plain_retry(serve, command):
    with serve() as box:
        box.drop_at = command
        run("notify", CODE, "--send")
        assert (box.drop_at, box.recipients) == (None, ["c3@example.com", "c1@example.com"])
        assert outbox() == [("email", "sent"), ("post", "waiting"), ("email", "sent")]


@pytest.mark.parametrize(("patience", "state"), [(relay.FINAL_REPLY_SECONDS, "sent"), (0.1, "unsure")])
def test_the_answer_to_the_data_is_awaited_for_longer_than_any_other(serve, settings, monkeypatch, patience, state):
    assert relay.FINAL_REPLY_SECONDS >= 600
    monkeypatch.setattr(relay, "FINAL_REPLY_SECONDS", patience)
    Customer.objects.filter(code="C3").update(email_consent=False)
    with serve() as box:
        settings.EMAIL_TIMEOUT, box.after_data = 1, lambda server: asyncio.sleep(1.3)
        run("notify", CODE, "--send")
        assert (outbox()[0], len(box.mails)) == (("email", state), 1)


def test_a_message_too_large_for_the_server_waits_and_says_so(serve):
    with serve(data_size_limit=1000):
        assert "kept back: 2" in run("notify", CODE, "--send").said
        assert outbox() == UNTOUCHED
        assert "too large" in Message.objects.get(customer__code="C1").held


def test_a_long_japanese_name_keeps_to_rfc_2047_and_the_whole_mail_to_7_bits(serve):
    name = '一般社団法人 "見本" 地域エネルギー, 供給推進機構' * 3
    Issuer.objects.update(name=name)
    with serve() as box:
        run("notify", CODE, "--send")
    head, message = box.raw.partition(b"\r\n\r\n")[0].decode(), Message.objects.get(customer__code="C3")
    headers = dict(line.split(": ", 1) for line in head.replace("\r\n ", " ").split("\r\n"))
    assert box.raw.isascii() and not re.search(rb"(?<!\r)\n", box.raw)
    assert max(len(line) for line in head.split("\r\n") if "=?" in line) <= 76
    assert str(make_header(decode_header(headers["From"]))) == f"{name} <billing@example.com>"
    assert str(make_header(decode_header(headers["Subject"]))) == message.subject


def test_an_international_domain_and_a_carriers_stray_dots_are_delivered(serve):
    Issuer.objects.update(email="billing@見本.example")
    Customer.objects.filter(code="C1").update(email="c1@日本語.example")
    Customer.objects.filter(code="C3").update(email="mihon..taro.@example.com")
    with serve() as box:
        run("notify", CODE, "--send")
    assert box.recipients == ["c1@xn--wgv71a119e.example", "mihon..taro.@example.com"]
    assert b'To: "mihon..taro."@example.com' in box.raw
    assert box.mails[0][1]["From"].addresses[0].domain.encode().decode("idna") == "見本.example"
