import io
from datetime import date

import pypdf
import pytest
from django.db import IntegrityError, transaction

from billing.models import Customer
from bizden.jobs import control
from notices.delivery import mailing, printing
from notices.models import Message
from tests import samples
from tests.helpers import finish_jobs, load, pdf_text, run

CODE = "procurement-2023"


def outbox():
    return list(Message.objects.order_by("customer__code").values_list("channel", "state"))


def mail_invoices(**selection):
    for kind in ("invoice-messages", "mail"):
        control.start(kind, {"kind": "invoice", **selection})
        finish_jobs()


def test_mail_goes_once_and_only_to_those_who_agreed(issuer, contracts, mailbox):
    run("notify", CODE, "--send")
    run("notify", CODE, "--send")
    assert mailbox.recipients == ["c1@example.com", "c3@example.com"]
    assert outbox() == [("email", "sent"), ("post", "waiting"), ("email", "sent")]
    kept, mail = Message.objects.get(customer__code="C1"), mailbox.mails[0][1]
    assert mail.get_body().get_content().replace("\r\n", "\n") == kept.body
    assert next(mail.iter_attachments()).get_content() == bytes(kept.pdf)
    with pytest.raises(IntegrityError), transaction.atomic():
        Message.objects.filter(pk=kept.pk).update(body="")


def test_a_temporary_refusal_is_retried_and_a_permanent_one_goes_to_the_post(issuer, contracts, mailbox):
    mailbox.replies = {"c1@example.com": ["451 later", "451 later"], "c3@example.com": ["550 no such user"] * 9}
    run("notify", CODE, "--send")
    run("notify", CODE, "--send", "--posted-on", "2023-05-08")
    assert (mailbox.tries.count("c1@example.com"), mailbox.tries.count("c3@example.com")) == (3, 1)
    assert outbox() == [("email", "sent"), ("post", "posted"), ("post", "posted")]


def test_a_message_that_is_never_taken_waits_for_the_next_mailing(issuer, contracts, mailbox):
    mailbox.replies = {"c1@example.com": ["451 later"] * 3}
    assert "send again later: 1" in run("notify", CODE, "--send").said
    run("notify", CODE, "--send")
    assert mailbox.recipients == ["c3@example.com", "c1@example.com"]


def test_a_line_that_goes_dead_leaves_the_decision_to_a_person(issuer, contracts, mailbox):
    async def hang_up(server):
        mailbox.after_data = None
        server.transport.abort()

    mailbox.after_data = hang_up
    run("notify", CODE, "--send")
    run("notify", CODE, "--send")
    assert (outbox()[0], len(mailbox.mails)) == (("email", "unsure"), 2)
    mailing.resolve(Message.objects.get(state="unsure"), arrived=False)
    run("notify", CODE, "--send")
    assert (outbox()[0], len(mailbox.mails)) == (("email", "sent"), 3)


def test_sending_pauses_to_keep_to_the_rate(issuer, contracts, mailbox, settings, monkeypatch):
    settings.MAIL_PER_SECOND, pauses = 0.01, []
    monkeypatch.setattr(mailing.time, "sleep", pauses.append)
    run("notify", CODE, "--send")
    assert [round(pause, -2) for pause in pauses] == [100, 100]


def test_a_name_with_line_breaks_and_markup_stays_text(issuer, contracts, mailbox):
    Customer.objects.update(name="<b>見本</b>\r\nBcc: other@example.com")
    load("issuer", samples.ISSUER.replace("見本でんき株式会社", '"見本, <x@example.com>\nBcc: other@example.com"'))
    run("notify", CODE, "--send")
    mail = mailbox.mails[0][1]
    assert (mailbox.recipients, mail["Bcc"]) == (["c1@example.com", "c3@example.com"], None)
    assert [address.addr_spec for address in mail["From"].addresses] == ["billing@example.com"]
    assert mail.get_body().get_content_type() == "text/plain"
    assert mail.get_body().get_content().startswith("<b>見本</b> Bcc: other@example.com")
    assert "<b>見本</b>Bcc:other@example.com" in pdf_text(next(mail.iter_attachments()).get_content())


def test_samples_are_never_mailed(reads, mailbox):
    assert "never mailed" in run("notify", CODE, "--send", status=1).said
    run("bill", "--issue")
    load("issuer", samples.ISSUER)
    mail_invoices(month="2023-08")
    assert not mailbox.mails


def test_a_correction_is_mailed_with_an_apology_and_the_cause(issued, mailbox):
    mail_invoices(month="2023-08")
    load("reads", samples.reads([1], kwh=110))
    run("recalculate", "--issue")
    mail_invoices(corrections=True)
    assert len(mailbox.mails) == 3
    body = mailbox.mails[-1][1].get_body().get_content()
    assert "お詫び" in body and "理由：ご使用量の訂正" in body and "INV-00000001" in body


def test_an_invoice_with_a_correction_waiting_is_kept_back(issued, mailbox):
    load("reads", samples.reads([1], kwh=110))
    mail_invoices()
    assert mailbox.recipients == ["c3@example.com"]


def test_consent_withdrawn_after_preparing_is_respected(issued, mailbox):
    control.start("invoice-messages", {})
    finish_jobs()
    Customer.objects.filter(code="C1").update(email_consent=False)
    mail_invoices()
    assert mailbox.recipients == ["c3@example.com"]


def test_a_print_batch_is_in_postal_order_and_records_its_day(issued):
    Customer.objects.update(email_consent=False)
    control.start("invoice-messages", {})
    finish_jobs()
    batch = printing.make_batch({}, subject="August", user=None, duplex=True)
    finish_jobs()
    pages = pypdf.PdfReader(io.BytesIO(b"".join(batch.job.files.get().stream()))).pages
    assert [page.extract_text()[:9] for page in pages] == ["〒996-0001", "", "〒997-0001", "", "〒998-0001", ""]
    assert [row[3] for row in printing.address_list(batch).rows] == ["C3", "C2", "C1"]
    assert printing.record_posting(batch.messages.all(), date(2023, 8, 9)) == 3
    assert printing.record_posting(batch.messages.all(), date(2023, 8, 10)) == 0
    batch.refresh_from_db()
    assert batch.posted_on == date(2023, 8, 9)
