"""What follows a return."""

import pytest

from billing.models import Customer
from notices.models import Message
from tests.helpers import run
from tests.notices.office import AUGUST, consent, correct, invoice_of, last_message, notices, today

WARNING = "Letters to an address from which post came back: 1 (見本商店2)"


@pytest.mark.parametrize("prepared_again", [False, True])
def test_a_return_is_taken_back_though_its_copy_was_discarded(issuer, contracts, desk, prepared_again):
    desk.post(notices(), "2023-04-21")
    first = last_message()
    desk.press(first, returned="", why="返送")
    desk.press(last_message(), discard="")
    if prepared_again:
        desk.deliver("prepare", notices())
    desk.press(first, not_returned="")
    assert consent() == ("2023-04-21", "deemed_accepted") and last_message() == first


def test_other_post_to_the_address_of_a_return_is_warned_of_until_it_changes(issued, desk):
    desk.post()
    desk.press(last_message(), returned="", why="宛先不明")
    correct(250)
    assert WARNING in run("send_invoices").said and WARNING in desk.read("/admin/outgoing/")
    batch = desk.print()
    assert WARNING in desk.read(batch)
    Customer.objects.filter(code="C2").update(address="大阪府新町2-2")
    assert "came back" not in desk.read(batch)


def test_an_address_to_which_staff_chose_to_post_again_is_good(issued, desk):
    desk.post()
    desk.press(last_message(), returned="", why="届いていない")
    desk.press(last_message(), readdress="post")
    desk.post()
    correct(250)
    assert "came back" not in run("send_invoices").said and last_message().state == "waiting"


@pytest.mark.parametrize("whole_month", [False, True])
def test_a_returned_invoice_that_is_delivered_another_way_leaves_no_copy_waiting(issued, desk, whole_month):
    desk.post()
    desk.press(last_message(), returned="", why="宛先不明")
    if whole_month:
        desk.deliver("elsewhere", AUGUST, day=today())
    else:
        desk.press(f"/admin/invoices/{invoice_of(2).pk}/send/", elsewhere="", day=today())
    own = Message.objects.filter(customer__code="C2").order_by("pk")
    assert list(own.values_list("channel", "state")) == [("post", "returned"), ("other", "sent")]
