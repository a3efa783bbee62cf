"""Days of posting that cannot be, notices that go late, and a posting that never was."""

from datetime import date

import pytest

from billing.models import Customer
from notices.delivery import cautions
from notices.models import Event, Message
from tariffs.models import Revision
from tests.helpers import run
from tests.notices.office import AUGUST, CODE, consent, correct, invoice_of, last_message, notices, today

LATE = "Late notices: {}. The deadline to ask, 2023-06-30, has passed"


def test_a_notice_cannot_have_been_posted_before_its_own_date(issuer, contracts, desk):
    batch, refusal = desk.print(notices()), "A document dated 2023-04-20 cannot have gone out on 2023-04-19"
    assert refusal in desk.press(batch, posted_on="2023-04-19") and consent() == ("", "not_notified")
    assert "Late notices" not in desk.press(batch, posted_on="2023-04-20")
    assert refusal in desk.press(batch, posted_on="2023-04-19", reason="誤入力")
    assert refusal in desk.press(last_message(), redate="", posted_on="2023-04-19", reason="誤入力")
    assert consent() == ("2023-04-20", "deemed_accepted")


def test_a_command_warns_of_such_a_day_and_records_it(issuer, contracts):
    assert "Warning: A document dated 2023-04-20" in run("notify", CODE, "--posted-on", "2023-04-19").said
    assert consent() == ("2023-04-19", "deemed_accepted")


def test_an_invoice_is_not_delivered_before_its_issue_and_the_day_can_be_corrected(issuer, reads, desk):
    run("bill", "--issue", "--on", "2023-08-08")
    page, refusal = f"/admin/invoices/{invoice_of(1).pk}/send/", "A document dated 2023-08-08 cannot have gone out"
    assert refusal in desk.press(page, came_from="/admin/", elsewhere="", day="2023-08-07")
    assert refusal in desk.deliver("elsewhere", AUGUST, day="2023-08-07")
    assert refusal in desk.press(desk.print(), posted_on="2023-08-07")
    assert not Message.objects.exclude(out_on=None).exists()
    assert "Correct the day" not in desk.read(last_message(1))
    desk.press(page, elsewhere="", day="2023-08-18")
    assert "Correct the day" in desk.read(last_message(1))
    desk.press(last_message(1), redate="", posted_on="2023-08-08", reason="誤入力")
    assert (last_message(1).state, str(last_message(1).out_on)) == ("sent", "2023-08-08")


@pytest.mark.parametrize(("day", "warned"), [("2023-06-30", False), ("2023-07-01", True)])
def test_the_command_warns_of_a_notice_posted_after_its_deadline(issuer, contracts, day, warned):
    assert (LATE.format(1) in run("notify", CODE, "--posted-on", day).said) == warned


def test_late_mail_is_warned_of_on_the_screens_and_by_the_command(issuer, contracts, desk, mailbox):
    batch = desk.print(notices())
    assert LATE.format(1) in desk.read(batch) and LATE.format(2) in desk.read(f"/admin/notices/of/{CODE}/")
    assert LATE.format(1) in desk.press(batch, posted_on="2023-07-01")
    assert LATE.format(2) in run("notify", CODE, "--send").said and len(mailbox.recipients) == 2


def test_a_notice_without_a_deadline_is_late_once_the_revision_is_in_force(issuer, contracts):
    revision = Revision.objects.filter(terms__code="procurement").earliest("effective")
    assert revision.ask_by is None
    Message.objects.create(kind="notice", revision=revision, customer=Customer.objects.first(), channel="post")
    assert cautions.before_going(Message.objects.all(), date(2016, 4, 1)) == []
    assert "The revision took effect on 2016-04-01" in cautions.before_going(Message.objects.all(), date(2016, 4, 2))[0]


def test_a_batch_recorded_as_posted_by_mistake_is_put_back(issuer, contracts, desk):
    batch = desk.post(notices(), "2023-04-21")
    assert "Reason: This field is required" in desk.press(batch, not_posted="")
    assert "No longer recorded as posted: 1" in desk.press(batch, not_posted="", reason="未投函")
    assert (last_message().state, consent()) == ("printed", ("", "not_notified"))
    assert Event.objects.filter(batch=batch, before="2023-04-21", reason="未投函").exists()
    desk.press(batch, posted_on="2023-04-24")
    assert consent() == ("2023-04-24", "deemed_accepted")


def test_a_posting_stands_once_a_correction_has_followed_it(issued, desk):
    batch = desk.post()
    correct(250)
    desk.post()
    assert "followed by its correction" in desk.press(batch, not_posted="", reason="未投函")
    assert str(batch.messages.get().out_on) == today()
