"""A correction is measured against what the customer was sent."""

import pytest

from billing.invoicing import decisions, documents, writing
from billing.models import Invoice
from notices.delivery import outbox
from notices.invoices import sent_versions
from notices.invoices.sent_versions import Position
from notices.models import Message
from tests import samples
from tests.helpers import load, pdf_text
from tests.notices.office import correct, invoice_of, last_message, text_of, today

pytestmark = pytest.mark.usefixtures("issued")


def cancel(invoice):
    return decisions.cancel(invoice, user=None, reason="別の地点の検針値")


def position():
    return sent_versions.positions()[invoice_of(2).customer_id]


def test_after_an_unsent_middle_correction_the_last_is_measured_against_the_first(desk):
    desk.post()
    first, middle, last = invoice_of(2), correct(3500), correct(250)
    assert position() == Position(sent=6380, unprepared=1520)
    desk.deliver("prepare")
    assert position() == Position(sent=6380, waiting=1520)
    desk.post()
    text = text_of(last_message())
    assert (first.total, last.total, position()) == (6380, 7900, Position(sent=7900))
    assert "追加でお支払いいただく金額（税込）1,520円" in text and "ご使用量200kWh250kWh+50kWh" in text
    assert first.number in text and middle.number not in text
    assert outbox.document(last_message()) == documents.invoice_pdf(last)


def test_a_refund_leads_with_what_comes_back_and_says_what_to_do_either_way(desk):
    desk.post()
    correct(150)
    desk.deliver("prepare")
    for said in (text_of(last_message()), "".join(last_message().body.split()).replace("：", "")):
        assert (
            "お支払い済みの場合1,520円を、ご返金" in said and "6,380円に代えて、4,860円を、先の請求書の期日（" in said
        )
        assert "減額・お返しする金額" in said and "お支払期日" not in said


@pytest.mark.parametrize("prepared", [False, True])
def test_a_correction_of_an_invoice_that_never_went_out_goes_as_a_plain_invoice(desk, prepared):
    if prepared:
        desk.deliver("prepare")
    correction = correct(250)
    desk.post()
    message = Message.objects.get(customer__code="C2")
    said = text_of(message) + message.subject + message.body
    assert message.invoice == correction and "ご請求金額（税込）7,900円" in said
    assert "訂正" not in said and invoice_of(2).number not in said


def test_a_cancellation_of_an_invoice_that_never_went_out_is_not_sent(desk):
    desk.deliver("prepare")
    cancelling = cancel(invoice_of(2))
    desk.deliver("prepare")
    assert not Message.objects.filter(customer__code="C2").exists()
    assert "never had the invoice" in desk.read(cancelling)


def test_a_cancellation_takes_back_the_version_that_the_customer_has(desk):
    desk.post()
    unsent = correct(3500)
    cancel(unsent)
    desk.post()
    text = text_of(last_message())
    assert "取り消す金額（税込）6,380円" in text and "10%対象（税込）-6,380円うち消費税額-580円" in text
    assert invoice_of(2).number in text and unsent.number not in text and "200kWh" in text
    assert position() == Position()


def test_a_correction_waits_to_learn_whether_the_printed_invoice_is_posted(desk):
    batch = desk.print()
    correction = correct(250)
    desk.deliver("prepare")
    assert not correction.messages.exists() and "Out of date since printing: 1" in desk.read(batch)
    desk.press(batch, discard="")
    desk.post()
    assert "訂正" in pdf_text(documents.invoice_pdf(correction))
    assert "訂正" not in text_of(last_message()) and position() == Position(sent=7900)


def test_a_change_that_was_changed_back_unseen_is_a_reissue_with_nothing_to_pay(desk):
    desk.post()
    correct(3500)
    correct(200)
    desk.post()
    text = text_of(last_message())
    assert "（再発行）" in text and "金額に変更はございません" in text and "ご使用量の訂正" not in text


def test_an_invoice_delivered_another_way_is_followed_by_a_true_correction(desk):
    correct(250)
    desk.deliver("prepare")
    desk.press(f"/admin/invoices/{invoice_of(2).pk}/send/", elsewhere="", day=today())
    waiting = Message.objects.get(customer__code="C2", state="waiting")
    assert "追加でお支払いいただく金額（税込）1,520円" in text_of(waiting)


def test_an_invoice_whose_correction_is_declined_goes_after_all(desk):
    desk.deliver("prepare")
    draft = correct(201, issue=False)
    assert "Nothing is waiting for the post" in desk.deliver("print")
    desk.deliver("prepare")
    assert "Kept back: 1" in desk.read("/admin/outgoing/")
    decisions.decline(draft, user=None, reason="少額", reviewed_at=draft.written_at)
    desk.post()
    assert last_message().invoice == Invoice.objects.get(customer_code="C2") and position() == Position(sent=6380)


def test_the_cause_runs_from_the_figure_that_the_customer_has_to_the_last(desk):
    desk.post()
    load("levy", samples.LEVY.replace("1.40", "14.00"))
    correct(3500)
    load("levy", samples.LEVY)
    assert "訂正の理由：ご使用量の訂正（200kWh→250kWh）2023年" in pdf_text(documents.invoice_pdf(correct(250)))


def test_a_layout_1_correction_goes_as_it_is_unless_the_customer_has_another_version(desk, monkeypatch):
    monkeypatch.setattr(writing, "LAYOUT", 1)
    desk.post()
    first = correct(210)
    desk.post()
    assert outbox.document(last_message()) == documents.invoice_pdf(first)
    correct(3500)
    last = correct(250)
    desk.post()
    assert "差額（-" in pdf_text(documents.invoice_pdf(last))
    assert f"（{first.number}）を" in text_of(last_message()) and "金額（税込）1,216円" in text_of(last_message())


def test_a_printed_correction_is_out_of_date_when_the_first_invoice_comes_back(desk):
    desk.post()
    first = last_message()
    correct(250)
    batch = desk.print()
    assert "Out of date" not in desk.read(batch)
    desk.press(first, returned="", why="宛先不明")
    assert "Out of date since printing: 1" in desk.read(batch)
    desk.press(batch, again="")
    assert "ご請求金額（税込）7,900円" in text_of(last_message())
