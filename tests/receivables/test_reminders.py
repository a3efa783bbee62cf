"""Reminders, warnings of termination, and the account on a statement. Customers 1 and 3 take e-mail."""

import pytest
from django.core import mail

from billing.receivables.models import Pause
from bizden.errors import Refused
from notices.delivery import outbox
from notices.models import Message
from notices.reminders import preparing
from tests.helpers import finish_jobs, load, pdf_text, run
from tests.receivables import office
from tests.receivables.office import ago, remind


@pytest.fixture
def reminded(owed):
    """Only customer 2 is left to pay, and was posted a reminder 20 days ago."""
    for number in 1, 3:
        office.pay(number, "2023-09-01", owed[number])
    remind("--on", ago(20), "--posted-on", ago(20))
    return owed


def test_a_reminder_follows_ten_days_after_the_due_date_and_only_once(owed, tmp_path):
    office.pay(1, "2023-09-01", owed[1])
    office.pay(2, "2023-09-01", 100)
    assert remind("--on", "2023-09-16") == {}
    assert remind("--on", "2023-09-17", "--out", tmp_path, "--send") == {2: owed[2] - 100, 3: owed[3]}
    letter = pdf_text((tmp_path / "C2.pdf").read_bytes())
    assert all(
        words in letter for words in (f"未入金の金額{owed[2] - 100:,}円", "2023年8月分", "2023年9月7日", "行き違い")
    )
    remind("--send")
    assert ([message.to for message in mail.outbox], Message.objects.count()) == ([["c3@example.com"]], 2)


def test_nobody_is_reminded_of_what_is_in_the_banks_hands(owed):
    load("mandates", office.mandates([1, 2, 3]))
    assert remind() == {}
    first = office.request("2023-09-27")
    assert remind() == {}
    office.bill(9)
    office.request("2023-10-27")
    office.answer(first, {1: 1, 2: 4})
    assert remind() == {1: owed[1], 2: owed[2]}
    assert "残高不足" in Message.objects.get(customer__code="C1").body
    office.request("2023-11-27")
    assert remind() == {2: owed[2]}


def test_the_moment_of_sending_looks_again_for_a_pause_a_payment_and_a_waiting_deposit(owed):
    assert remind().keys() == {1, 2, 3}
    office.waiting("2023-09-20", 5, "ﾐﾎﾝ ﾀﾛｳ ｹｲﾘﾌﾞ")
    Pause.objects.create(customer=office.customer(2), reason="in hospital")
    office.pay(3, "2023-09-20", 100)
    assert outbox.check(Message.objects.all()) == []
    assert [held.split()[1] for held in Message.objects.order_by("customer__code").values_list("held", flat=True)] == [
        "deposit",
        "paused",
        "amount",
    ]
    Pause.objects.update(until=ago(1))
    assert remind("--send") == {2: owed[2], 3: owed[3] - 100}
    assert f"{owed[3] - 100:,}円" in mail.outbox[0].body


def test_a_later_debt_gets_its_own_reminder_once_the_earlier_is_paid(reminded):
    office.bill(9, [2])
    assert len(remind()) == Message.objects.count() == 1
    office.pay(2, "2023-11-01", reminded[2])
    remind()
    assert Message.objects.count() == 2


def test_a_warning_waits_for_its_days_and_names_one_far_enough_ahead(reminded):
    customer = office.customer(2)
    with pytest.raises(Refused, match="or later"):
        preparing.warn(customer, ends_on=ago(-18))
    office.settings(warn_after=21)
    with pytest.raises(Refused, match="No warning is due"):
        preparing.warn(customer, ends_on=ago(-19))
    office.settings(warn_after=20)
    warning = preparing.warn(customer, ends_on=ago(-19))
    assert "ほかの小売電気事業者とのご契約がない場合、電気の供給が止まります" in pdf_text(outbox.document(warning))
    assert outbox.check(Message.objects.filter(kind="warning")) == [warning]
    with pytest.raises(Refused, match="No warning is due"):
        preparing.warn(customer, ends_on=ago(-19))
    office.settings(notice_days=16)
    assert outbox.check(Message.objects.filter(kind="warning")) == []
    assert customer.contracts.get().end_date is None


def test_only_a_manager_warns_and_a_returned_reminder_does_not_count(reminded, login):
    decision = {"customers": office.customer(2).pk, "ends_on": ago(-30)}
    manager = login("manager")
    assert login("clerk").post("/admin/reminders/warn/", decision).status_code == 403
    assert "Warn of termination" in manager.get("/admin/reminders/").text
    Message.objects.update(state="returned", out_on=None)
    assert "No warning is due" in manager.post("/admin/reminders/warn/", decision, follow=True).text
    manager.post("/admin/reminders/")
    finish_jobs()
    assert Message.objects.filter(kind="reminder", state="waiting").count() == 1


def test_a_statement_shows_what_was_brought_forward_paid_and_now_due(owed):
    run("send_invoices", "--send")
    office.pay(1, "2023-08-20", owed[1])
    office.correct(1, 50, on="2023-08-25")
    run("send_invoices", "--send")
    credit = owed[1] - office.totals()[1]
    assert f"その後のご入金：-{owed[1]:,}円\n今回のご請求：-{credit:,}円" in mail.outbox[-1].body
    office.bill(9, [1])
    run("send_invoices", "--send")
    september = office.totals(9)[1]
    assert f"前回までの残高（2023年8月25日時点）：-{credit:,}円" in mail.outbox[-1].body
    assert f"{september - credit:,}円" in pdf_text(mail.outbox[-1].attachments[0][1])


def test_an_invoice_that_was_corrected_before_it_went_out_is_not_brought_forward(owed):
    office.correct(1, 50, on="2023-08-25")
    run("send_invoices", "--send")
    assert not [message for message in mail.outbox if "前回までの残高" in message.body]
    assert len(mail.outbox) == 2


def test_staff_are_told_of_overdue_invoices_that_never_went_out(owed, login):
    clerk = login("clerk")
    assert "not recorded as sent: 3" in run("remind").said
    assert clerk.get("/admin/reminders/").text.count("Invoice not sent") == 3
    run("send_invoices", "--send", "--posted-on", ago(0))
    assert "not recorded as sent" not in clerk.get("/admin/reminders/").text
