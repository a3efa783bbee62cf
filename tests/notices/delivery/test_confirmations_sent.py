"""A confirmation that waits never goes out untrue."""

import pytest

from billing.models import Contract, ContractChange, Customer
from notices.delivery import outbox
from notices.models import Message
from tests import samples
from tests.helpers import load
from tests.notices.office import printed_pages

pytestmark = pytest.mark.usefixtures("issuer", "contracts")


def book(size, number=2):
    load("changes", f"supply_point,from_date,size\n{samples.point(number)},2023-07-20,{size}\n")
    return Customer.objects.get(code=f"C{number}")


def end_on(day):
    Contract.objects.filter(customer__code="C2").update(end_date=day)
    return Contract.objects.get(customer__code="C2")


def test_one_that_still_holds_goes_as_it_was_written(desk):
    written = outbox.confirm_change(book(40))
    desk.deliver("print", {"kind": "change"})
    printed = Message.objects.get()
    assert (printed.state, printed.created_at) == ("printed", written.created_at)
    assert "Out of date" not in desk.read(printed.batch)


@pytest.mark.parametrize("action", ["send", "write again"])
def test_one_whose_change_was_withdrawn_is_discarded(desk, mailbox, action):
    customer = book(40, 1)
    outbox.confirm_change(customer)
    ContractChange.objects.get().delete()
    if action == "send":
        desk.deliver("send", {"kind": "change"})
    else:
        assert "Nothing has changed" in desk.press(f"/admin/customers/{customer.pk}/confirm/", came_from="/admin/")
    assert (Message.objects.count(), mailbox.mails) == (0, [])


def test_a_cancellation_that_has_moved_is_rewritten_and_one_taken_back_is_flagged_then_left_out(desk):
    outbox.confirm_cancellation(end_on("2023-08-05"))
    end_on("2023-09-05")
    desk.deliver("print", {"kind": "cancellation"})
    batch = Message.objects.get().batch
    assert "最終供給日2023年9月4日" in printed_pages(batch)[0]
    end_on(None)
    assert "Out of date since printing: 1" in desk.read(batch)
    desk.press(batch, again="")
    assert not Message.objects.exists() and "見本商店2: It no longer holds" in desk.read(batch)
