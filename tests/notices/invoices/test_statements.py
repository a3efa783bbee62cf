"""A customer with many sites gets one envelope or e-mail."""

import io
from decimal import Decimal

import pypdf
import pytest
from django.utils import timezone

from billing.invoicing import decisions
from billing.models import Contract, Customer, Invoice
from bizden.jobs import control
from notices.delivery import outbox
from notices.invoices import packing
from notices.letters import statement
from notices.letters.statement import Account
from notices.models import Message
from tests import samples
from tests.helpers import finish_jobs, load, pdf_text, run
from tests.notices.office import AUGUST, last_message, pages_of, printed_pages, text_of

HEAD = "customer_code,customer_name,postal_code,address,email,email_consent,supply_point,site_address,plan,size,terms"


@pytest.fixture
def chain(issuer, prices):
    def with_sites(count, by_email="no", *, read=None):
        rows = (
            f"C2,見本商事株式会社,100-0001,本社町1,c2@example.com,{by_email},{samples.point(n)},第{n}号店,B,30,procurement"
            for n in range(1, count + 1)
        )
        load("contracts", f"{HEAD},read_day,start_date\n" + "".join(f"{row},5,2023-01-05\n" for row in rows))
        load("reads", samples.reads(range(1, (read or count) + 1), kwh=100))
        run("bill", "--issue")

    return with_sites


def test_500_sites_get_one_email_of_a_size_that_servers_take(chain, mailbox):
    chain(500, "yes")
    run("send_invoices", "2023-08", "--send")
    ((_to, mail),) = mailbox.mails
    content = next(mail.iter_attachments()).get_content()
    pages = pypdf.PdfReader(io.BytesIO(content)).pages
    listing = "".join("".join(page.extract_text().split()) for page in pages[:-500])
    assert mail["Subject"] == "2023年8月分 電気料金ご請求一覧（500件）" and len(content) < 5_000_000
    assert "ご請求金額の合計：1,720,000円" in mail.get_body().get_content() and "合計（500件）1,720,000" in listing
    assert [n for n in range(1, 501) if f"INV-{n:08}2023年8月第{n}号店" not in listing] == []
    assert [n for n in (1, 250, 500) if f"INV-{n:08}" not in pages[n - 501].extract_text()] == []


def test_more_invoices_than_are_set_at_once_all_follow_the_statement(chain, monkeypatch):
    monkeypatch.setattr(statement, "SET_AT_ONCE", 2)
    chain(5)
    run("send_invoices")
    pages = pages_of(outbox.document(last_message()))
    assert [page.partition("番号INV-")[2][:8] for page in pages[1:]] == [f"{n:08}" for n in range(1, 6)]


def test_a_late_invoice_joins_the_envelope_that_still_waits_but_not_another_months(chain, desk):
    chain(3, read=2)
    desk.deliver("prepare", AUGUST)
    load("reads", samples.reads([3], kwh=100))
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    desk.deliver("prepare", AUGUST | {"month": "2023-09"})
    pages = printed_pages(desk.print(AUGUST))
    assert len(pages) == 4 and "ご請求金額の合計（税込）10,320円" in pages[0]
    assert [(m.state, m.invoices.count()) for m in Message.objects.order_by("pk")] == [("printed", 3), ("waiting", 1)]


def test_one_invoice_known_to_be_wrong_does_not_keep_back_the_rest(chain, desk):
    chain(3)
    desk.deliver("prepare")
    load("reads", samples.reads([2], kwh=110))
    desk.deliver("print")
    assert "合計（2件）6,880" in text_of(last_message()) and "INV-00000002" not in text_of(last_message())


def test_a_statement_counts_corrections_and_cancellations_by_their_difference(chain, desk):
    chain(3)
    desk.post()
    load("reads", samples.reads([1], kwh=110))
    run("recalculate", "--issue")
    decisions.cancel(Invoice.objects.get(serial=2), user=None, reason="誤請求")
    desk.post()
    listing = pages_of(outbox.document(last_message()))[0]
    assert "減額・お返しする金額の合計（税込）3,186円" in listing and "合計（2件）-3,186" in listing
    assert "この金額を差し引いてお支払いください" in listing and "この金額を差し引いて" in last_message().body


def test_one_of_many_invoices_can_be_sent_again_by_itself(chain, desk):
    chain(3)
    desk.post()
    second = Invoice.objects.get(serial=2)
    for _twice in range(2):
        desk.press(f"/admin/invoices/{second.pk}/send/")
    assert [list(copy.invoices.all()) for copy in Message.objects.filter(state="waiting")] == [[second]]


def test_an_account_section_is_of_the_moment_of_sending_and_gives_one_invoice_a_statement(chain, mailbox, monkeypatch):
    def section(packets):
        return [Account([("前回までの未払額", owed), ("今回のご請求", p.amount)], owed + p.amount) for p in packets]

    monkeypatch.setattr(packing, "account_sections", [section])
    chain(1, "yes")
    owed = Decimal(9000)
    run("send_invoices")
    owed = Decimal(1000)
    control.start("mail", {})
    finish_jobs()
    mail = mailbox.mails[0][1]
    assert "前回までの未払額：1,000円" in mail.get_body().get_content()
    assert "お支払いいただく金額（税込）4,440円" in pdf_text(next(mail.iter_attachments()).get_content())


def test_each_closed_site_has_a_button_of_its_own_until_it_is_confirmed(chain, desk):
    chain(8)
    Contract.objects.update(end_date="2023-08-05")
    customer = Customer.objects.get()
    desk.press(f"/admin/customers/{customer.pk}/confirm/", contract=Contract.objects.get(site_address="第3号店").pk)
    buttons = desk.read(customer).partition("Confirm the cancellation (7)")[2]
    assert [n for n in range(1, 9) if f"第{n}号店 03-" in buttons] == [1, 2, 4, 5, 6, 7, 8]


def test_a_statement_that_has_gone_out_prints_the_same_after_the_customers_code_changes(chain):
    chain(2)
    run("send_invoices", "--posted-on", timezone.localdate())
    sent = outbox.document(last_message())
    Customer.objects.update(code="C3")
    assert last_message(3).cover and outbox.document(last_message(3)) == sent
