"""A statement asks only for what its customer has been sent. Customer 1 takes e-mail."""

from django.core import mail

from billing.invoicing import decisions
from billing.models import Invoice
from notices.delivery import amendments
from notices.models import Message
from tests import samples
from tests.helpers import load, pdf_text, run
from tests.receivables import office


def send(*month):
    run("send_invoices", *month, "--send")
    return [message for message in mail.outbox if message.to == ["c1@example.com"]][-1]


def test_a_wrong_correction_that_was_kept_back_is_not_asked_for(owed):
    send()
    office.pay(1, "2023-08-20", owed[1])
    office.correct(1, 3500, on="2023-08-25")
    load("reads", samples.reads([1], kwh=120))
    office.bill(9, [1])
    body = send("2023-09").body
    assert f"お支払いいただく金額：{office.totals(9)[1]:,}円" in body and "含まれておりません" in body
    assert f"前回までの残高（2023年8月8日時点）：{owed[1]:,}円" in body


def test_an_invoice_that_was_cancelled_unsent_leaves_no_trace(owed):
    office.correct(1, 3500, on="2023-08-25")
    decisions.cancel(Invoice.objects.get(customer_code="C1", status="issued"), reason="wrong site", user=None)
    office.bill(9, [1])
    assert "お支払いの状況" not in send().body


def test_a_version_that_the_customer_never_saw_is_not_brought_forward(owed):
    office.bill(9, [1])
    office.correct(1, 50, on="2023-09-10")
    send("2023-08")
    body = send("2023-09").body
    assert "前回までの残高：0円" in body and f"ほかのご請求・調整：{office.totals()[1]:,}円" in body


def test_a_month_that_is_not_sent_yet_is_not_asked_for(owed):
    office.bill(9, [1])
    assert "お支払いの状況" not in send("2023-08").body
    september = send("2023-09")
    both = owed[1] + office.totals(9)[1]
    assert september.body.index(f"お支払いいただく金額：{both:,}円") < september.body.index("ご請求金額")
    assert "各請求書のとおり" in pdf_text(september.attachments[0][1])


def test_money_for_an_invoice_that_went_another_way_is_not_called_credit(owed):
    office.pay(1, "2023-08-20", owed[1])
    office.bill(9, [1])
    assert f"お支払いいただく金額：{office.totals(9)[1]:,}円" in send("2023-09").body


def test_a_copy_of_a_paid_invoice_goes_without_todays_balance(owed):
    send()
    august = Message.objects.get(customer__code="C1")
    office.pay(1, "2023-08-20", owed[1])
    office.bill(9, [1])
    send()
    amendments.resend(august, user=None)
    copy = send()
    assert "2023年8月分" in copy.subject and "お支払いの状況" not in copy.body


def test_without_an_account_a_statement_of_corrections_names_the_earlier_invoices_and_the_sum(owed):
    office.settings(collect_from="2023-12-01")
    office.bill(9, [1])
    send()
    before = owed[1] + office.totals(9)[1]
    load("reads", samples.reads([1], kwh=150) + samples.reads([1], 9, kwh=160).splitlines(True)[1])
    run("recalculate", "--issue", "--on", "2023-09-20")
    body, now = send().body, office.totals()[1] + office.totals(9)[1]
    assert f"INV-00000004）の計{before:,}円に、この金額を加えてお支払いください（お支払い額 {now:,}円）" in body
