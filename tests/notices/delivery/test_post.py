"""Addresses, print batches, returns and days of posting."""

from datetime import date

import pytest
from django.db import IntegrityError, transaction

from billing.models import Customer
from notices.delivery import outbox
from notices.models import Event, Message
from tests import samples
from tests.helpers import load, run
from tests.notices.office import CODE, INVOICES, consent, correct, last_message, notices, printed_pages, text_of, today

NEW = "〒530-0001大阪府新町2-2"


def move(code="C2"):
    Customer.objects.filter(code=code).update(postal_code="530-0001", address="大阪府新町2-2")


@pytest.mark.parametrize("selection", [lambda: INVOICES, notices], ids=["invoice", "notice"])
def test_post_goes_to_the_address_of_the_moment_of_printing(issued, desk, selection):
    Customer.objects.update(email_consent=False)
    desk.deliver("prepare", selection())
    move()
    desk.deliver("print", selection())
    pages = printed_pages(last_message().batch)
    assert pages[0].startswith(NEW) and pages[1].startswith("〒997-0001見本市2")
    assert (
        "530-0001,大阪府新町2-2"
        in b"".join(desk.client.get(f"{last_message().batch.get_absolute_url()}?export=csv")).decode()
    )
    assert text_of(last_message(1)).count("〒998-0001") == 1


def test_a_move_after_printing_is_pointed_out_and_printing_again_follows_it(issued, desk):
    Customer.objects.filter(code="C1").update(email_consent=False)
    batch = desk.print()
    move()
    listed = desk.read(f"{batch.get_absolute_url()}?outdated=1")
    assert "Out of date since printing: 1" in listed and "見本商店2" in listed and "見本商店1" not in listed
    desk.press(batch, again="")
    assert printed_pages(batch)[0].startswith(NEW) and "Out of date" not in desk.read(batch)


def test_a_letter_sent_again_goes_to_the_new_address_and_the_first_day_stands(issuer, contracts, desk):
    desk.post(notices(), "2023-04-21")
    first = last_message()
    move()
    desk.press(first, resend="")
    desk.press(first, resend="")
    desk.post(notices(), "2023-08-01")
    assert [copy.state for copy in first.copies.all()] == ["posted"] and text_of(last_message()).startswith(NEW)
    assert text_of(first).startswith("〒997-0001") and consent() == ("2023-04-21", "deemed_accepted")


def test_a_corrected_invoice_is_not_sent_again(issued, desk):
    desk.post()
    correct(250)
    assert "Send what replaces it instead" in desk.press(last_message(), resend="")
    assert not Message.objects.exclude(copy_of=None).exists()


def test_one_message_can_go_to_another_address_whatever_is_prepared_later(issued, desk):
    desk.deliver("prepare")
    assert "A postal code has 7 digits" in desk.press(last_message(1), readdress="post", postal_code="53", address="x")
    desk.press(last_message(1), readdress="post", postal_code="５３００００１", address="大阪府新町2-2")
    assert printed_pages(desk.print())[0].startswith(NEW + "見本商店1")
    assert Customer.objects.get(code="C1").address == "見本市1"


def test_one_message_can_go_to_another_mailbox_but_only_with_the_customers_agreement(issued, desk, mailbox):
    desk.deliver("prepare")
    assert "has not agreed" in desk.press(last_message(2), readdress="email", email="other@example.com")
    desk.press(last_message(1), readdress="email", email="accounts@example.com")
    desk.deliver("send")
    assert mailbox.recipients == ["accounts@example.com", "c3@example.com"]


def test_returned_post_is_no_notice_and_its_copy_waits_for_a_new_address(issuer, contracts, desk):
    desk.post(notices(), "2023-04-21")
    first = last_message()
    assert "Give a reason" in desk.press(first, returned="", why=" ")
    assert "came back from this address" in desk.press(first, returned="", why="あて所に尋ねあたりません")
    run("notify", CODE, "--posted-on", "2023-04-25")
    assert consent() == ("", "not_notified") and "Needs an address" in desk.read("/admin/outgoing/?kind=notice")
    move()
    desk.post(notices(), "2023-04-28")
    assert consent() == ("2023-04-28", "deemed_accepted") and text_of(last_message()).startswith(NEW)
    assert Message.objects.filter(customer=first.customer).count() == 2


def test_a_return_recorded_by_mistake_is_taken_back(issuer, contracts, desk):
    desk.post(notices(), "2023-04-21")
    first = last_message()
    desk.press(first, returned="", why="返送")
    desk.press(first, not_returned="")
    assert consent() == ("2023-04-21", "deemed_accepted") and last_message() == first


def test_a_bounced_invoice_goes_by_post_and_stays_frozen(issued, desk, mailbox):
    run("send_invoices", "--send")
    first = last_message(1)
    desk.press(first, returned="", why="user unknown")
    desk.post()
    assert (last_message(1).state, last_message(1).invoice) == ("posted", first.invoice)
    for change in (lambda row: row.update(body=""), lambda row: row.update(state="waiting")):
        with pytest.raises(IntegrityError), transaction.atomic():
            change(Message.objects.filter(pk=first.pk))


def test_a_batch_that_is_not_posted_can_be_discarded_and_its_letters_written_again(contracts, desk):
    desk.deliver("prepare", notices())
    load("issuer", samples.ISSUER)
    desk.deliver("print", notices())
    batch = last_message().batch
    assert "Samples, written before" in desk.read(batch)
    assert "Back in the outbox: 1" in desk.press(batch, discard="")
    assert "has been discarded" in desk.press(batch, posted_on="2023-04-21") and not batch.job.files.exists()
    assert "見本でんき株式会社" in printed_pages(desk.print(notices()))[0]


def test_letters_can_be_taken_out_of_a_batch_until_it_is_posted(issued, desk):
    Customer.objects.update(email_consent=False)
    batch = desk.print()
    desk.press(batch, trim="", letter=[last_message(3).pk])
    desk.press(batch, again="")
    assert [page[:9] for page in printed_pages(batch)] == ["〒997-0001", "〒998-0001"]
    desk.press(batch, posted_on=today())
    for button in ("trim", "discard"):
        assert "has been posted" in desk.press(batch, **{button: ""}, letter=[last_message(2).pk])
    assert [last_message(n).state for n in (1, 2, 3)] == ["posted", "posted", "waiting"]


def test_a_day_of_posting_is_corrected_with_a_reason(issuer, contracts, desk):
    Customer.objects.update(email_consent=False)
    batch = desk.post(notices(), "2024-01-10")
    desk.press(last_message(3), redate="", posted_on="2023-04-24", reason="別に投函")
    assert "Reason: This field is required" in desk.press(batch, posted_on="2023-04-21")
    assert "in the future" in desk.press(batch, posted_on="2099-01-01", reason="誤入力")
    assert consent() == ("2024-01-10", "not_notified")
    assert "2024-01-10 → 2023-04-21 誤入力" in desk.press(batch, posted_on="2023-04-21", reason="誤入力")
    assert [consent(n) for n in (2, 3)] == [("2023-04-21", "deemed_accepted"), ("2023-04-24", "deemed_accepted")]
    assert Event.objects.get(batch=batch).by == desk.client.user


def test_another_module_can_keep_a_message_back_at_the_last_moment(issued, desk, mailbox, monkeypatch, tmp_path):
    paused = {"C1", "C2"}
    monkeypatch.setattr(outbox, "holds", [lambda found: {m.pk: "Paused" for m in found if m.customer.code in paused}])
    said = run("send_invoices", "--send", "--out", tmp_path, "--posted-on", "2023-08-09").said
    batch = desk.print()
    assert "kept back: 1" in said and [path.name for path in tmp_path.iterdir()] == ["C3.pdf"]
    assert [(last_message(n).state, last_message(n).held) for n in (1, 2)] == [("waiting", "Paused")] * 2
    assert "Kept back at printing: 1" in desk.read(batch)
    paused.clear()
    run("send_invoices", "--send", "--posted-on", "2023-08-09")
    assert mailbox.recipients == ["c3@example.com", "c1@example.com"]
    assert (last_message().out_on, last_message().held) == (date(2023, 8, 9), "")


def test_a_clerk_can_prepare_a_copy_but_cannot_amend_what_is_recorded(issued, desk, login):
    batch, clerk = desk.post(), login("clerk")
    invoice = f"/admin/invoices/{last_message().invoice_id}/send/"
    assert clerk.post(last_message().get_absolute_url(), {"returned": "", "why": "x"}).status_code == 403
    assert clerk.post(batch.get_absolute_url(), {"posted_on": "2023-08-01", "reason": "x"}).status_code == 403
    assert clerk.post(invoice, {"elsewhere": "", "day": "2023-08-01"}).status_code == 403
    assert clerk.post("/admin/deliver/", INVOICES | {"action": "elsewhere", "day": "2023-08-01"}).status_code == 403
    assert clerk.post(invoice).url == last_message().get_absolute_url() and last_message().copy_of
