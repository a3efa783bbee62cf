"""Reminders when the debt is corrected, paid or first sent after it fell due."""

from django.utils import timezone

from billing.invoicing import decisions, documents
from billing.models import Customer, Invoice
from bizden.months import japanese_date
from notices.delivery import outbox, printing
from notices.models import Message, PrintBatch
from tests import forms, samples
from tests.helpers import load, pdf_text, run
from tests.receivables import office
from tests.receivables.office import ago, remind


def current(number):
    return Invoice.objects.get(customer=office.customer(number), status="issued")


def test_no_reminder_asks_for_what_a_waiting_correction_lowers(owed, login):
    remind()
    load("reads", samples.reads([1], kwh=50))
    load("reads", samples.reads([3], kwh=350))
    assert remind() == {2: owed[2], 3: owed[3]}
    assert "A correction that lowers the debt waits" in login("clerk").get("/admin/reminders/").text
    run("recalculate", "--issue")
    assert remind()[1] == office.totals()[1] < owed[1]


def test_a_reminder_names_the_invoice_that_took_the_debts_place(owed):
    first = current(1)
    office.correct(1, 50, on="2023-08-25")
    office.correct(2, 50, on="2023-08-25")
    office.pay(2, "2023-09-01", 100)
    remind()
    unpaid, part_paid = (pdf_text(outbox.document(office.customer(n).messages.get())) for n in (1, 2))
    assert current(1).number in unpaid and first.number not in unpaid and "の残り" not in unpaid
    assert f"（訂正）（{current(2).total:,}円の残り）" in part_paid


def test_a_printed_reminder_is_out_of_date_once_the_debt_is_paid(owed, login):
    manager = login("manager")
    remind()
    page = forms.post(manager, "/admin/deliver/", {"kind": "reminder", "action": "print"}).url
    assert "not recorded as sent" in manager.get(page).text
    assert not printing.outdated(PrintBatch.objects.get())
    office.pay(2, ago(0), owed[2])
    assert printing.outdated(PrintBatch.objects.get()).get().customer == office.customer(2)


def test_a_customer_who_first_hears_of_a_bill_late_has_the_usual_time_to_pay(owed):
    Customer.objects.filter(code="C2").update(address="東京都見本区9-9")
    reissued = decisions.reissue(current(2), user=None)
    office.correct(3, 350, on=ago(0))
    run("send_invoices", "--send", "--posted-on", ago(0))
    assert reissued.due_on == current(3).due_on > timezone.localdate()
    assert japanese_date(reissued.due_on) in pdf_text(outbox.document(Message.objects.get(customer__code="C2")))
    assert remind() == {1: owed[1]}


def test_a_reminder_is_kept_back_when_only_a_later_version_of_its_invoice_is_to_go(owed):
    remind()
    office.correct(1, 350, on=ago(0))
    run("send_invoices")
    assert outbox.check(reminder := office.customer(1).messages.filter(kind="reminder")) == []
    assert "has a later due date" in reminder.get().held


def test_a_correction_does_not_ask_for_payment_by_a_day_that_has_passed(owed):
    run("send_invoices", "--send", "--posted-on", "2023-08-08")
    office.correct(1, 50, on="2023-09-07")
    office.correct(2, 50, on="2023-09-08")
    in_time, late = (pdf_text(documents.invoice_pdf(current(number))) for number in (1, 2))
    assert "（2023年9月7日）までにお支払いください" in in_time
    assert "お早めにお支払いください" in late and "までにお支払い" not in late
    Customer.objects.filter(code="C3").update(name="見本商事")
    assert str(decisions.reissue(current(3), user=None).due_on) == "2023-09-07"
