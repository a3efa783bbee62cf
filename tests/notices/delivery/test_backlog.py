"""The home page shows all that has not gone out."""

import re
from datetime import timedelta

import pytest

from bizden.screens import slow_answers
from notices.delivery import backlog
from notices.models import Message
from tests import samples
from tests.helpers import load, run
from tests.notices.office import AUGUST, CODE, correct, last_message, today


def piles():
    return [(pile.kind, pile.selection.get("month"), pile.count) for pile in backlog.piles()]


def delivery_step(desk):
    page = desk.client.get("/admin/?month=2023-08").content.decode()
    return re.search(r'<li class="([^"]*)">\s*<h3>Deliver', page)[1]


def test_the_delivery_step_finishes_and_opens_again_for_a_late_invoice(issuer, contracts, desk, mailbox):
    load("reads", samples.reads([1, 2]))
    run("bill", "--issue")
    run("send_invoices", "--send")
    batch = desk.print()
    assert "Not gone out yet Invoices of all months › Invoice: 2023-08 › 1" in desk.read("/admin/")
    desk.press(batch, posted_on=today())
    assert (piles(), delivery_step(desk)) == ([], "bz-done")
    load("reads", samples.reads([3]))
    run("bill", "--issue")
    assert delivery_step(desk) == "bz-next" and "Invoices not prepared yet 1" in desk.read("/admin/months/2023-08/")


@pytest.mark.parametrize("large", [1000, 0], ids=["small office", "answers remembered"])
def test_old_months_corrections_returns_and_letters_are_all_counted(issued, desk, mailbox, monkeypatch, large):
    monkeypatch.setattr(backlog, "LARGE", large)
    monkeypatch.setattr(slow_answers, "SLOW", timedelta(0))
    run("send_invoices", "--send", "--posted-on", "2023-08-09")
    assert piles() == []
    correct(250)
    load("reads", samples.reads([1, 2], month=9))
    run("bill", "--issue")
    assert piles() == [("invoice", "2023-08", 1), ("invoice", "2023-09", 2)]
    desk.press(last_message(3), returned="", why="user unknown")
    desk.press(last_message(1), resend="")
    run("notify", CODE)
    assert piles() == [("invoice", "2023-08", 2), ("invoice", "2023-09", 2), ("invoice", None, 1), ("notice", None, 3)]


def test_a_month_that_staff_delivered_themselves_is_recorded_and_leaves_other_months_alone(issued, desk):
    load("reads", samples.reads([1, 2], month=9))
    run("bill", "--issue")
    desk.deliver("prepare")
    desk.deliver("elsewhere", AUGUST, day=today())
    assert piles() == [("invoice", "2023-09", 2)]
    assert [m.invoice.bill_month.month for m in Message.objects.filter(state="waiting")] == [9, 9]


def test_samples_do_not_go_and_keep_their_months_step_open(reads, desk):
    run("bill", "--issue")
    assert "samples, left out: 3" in run("send_invoices").said and piles() == []
    assert delivery_step(desk) == "bz-next" and "Samples: 3" in desk.read("/admin/months/2023-08/")
