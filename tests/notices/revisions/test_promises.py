"""What an answer changes, and the waivers that stand once a document has granted them."""

from datetime import date

import pytest
from django.utils import timezone

from notices.models import Answer
from tariffs.models import Revision
from tests import forms, samples
from tests.billing.desk import contract, corrections, invoice, page, rows, undo
from tests.helpers import load, run


def answer(client, choice, day, end=""):
    url = f"/admin/notices/of/procurement-2023/answer/{contract(2).pk}/"
    return forms.submit(client, url, confirm=True, choice=choice, answered_on=day, end_date=end)


def close_in_july():
    load("reads", samples.reads([2], month=7))
    run("bill", "--issue")
    return invoice(2, month=7)


def test_accepting_leaves_a_move_out_that_was_recorded_after_the_request_to_leave(issuer, contracts, login):
    clerk = login("clerk")
    answer(clerk, "leave", "2023-05-01")
    forms.submit(clerk, page("cancellation", 2), confirm=True, asked_on="2023-07-10", end_date="2023-10-20")
    answer(clerk, "accept", "2023-06-25")
    assert (contract(2).cancel_requested, contract(2).end_date, Answer.objects.count()) == (
        date(2023, 7, 10),
        date(2023, 10, 20),
        2,
    )


def test_an_answer_is_undone(issuer, contracts, login):
    clerk, before = login("clerk"), rows()
    answer(clerk, "leave", "2023-05-01", "2023-07-05")
    undo(clerk)
    assert rows() == before and not Answer.objects.exists()


@pytest.mark.parametrize("is_sent, fee", [(True, 0), (False, 11000)])
def test_a_waiver_outlives_the_requests_date_once_its_confirmation_has_gone_out(issuer, contracts, desk, is_sent, fee):
    answer(desk.client, "leave", "2023-05-01", "2023-07-05")
    desk.press(f"/admin/customers/{contract(2).customer_id}/confirm/", came_from="/admin/", contract=contract(2).pk)
    if is_sent:
        desk.post({"kind": "cancellation"})
    said = load(
        "contracts",
        samples.contracts([2])
        .replace("termination_fee", "termination_fee,cancel_requested")
        .replace("11000", "11000,"),
    )
    assert ("loses the waiver" in said, close_in_july().fee) == (not is_sent, fee)


def test_a_waiver_on_a_closing_bill_that_has_gone_out_outlives_the_revision(issuer, contracts, desk):
    answer(desk.client, "leave", "2023-05-01", "2023-07-05")
    close_in_july()
    run("send_invoices", "--posted-on", timezone.localdate())
    desk.press("/admin/revisions/procurement-2023/withdraw/", came_from="/admin/", reason="見直し")
    assert Revision.objects.get(code="procurement-2023").status == "withdrawn" and corrections() == []


def test_taking_a_cancellation_back_names_the_opt_out_that_rests_on_it(issuer, contracts, login):
    clerk = login("clerk")
    answer(clerk, "leave", "2023-05-10")
    said = forms.asked(forms.submit(clerk, page("cancellation", 2), asked_on=""))
    assert "answered on 2023-05-10 that they will leave" in said
