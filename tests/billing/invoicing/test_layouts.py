"""Layout 2 reads well for every kind of bill, and layout 1 prints as it did."""

import hashlib
import re

import pytest

from billing.invoicing import decisions, documents, writing
from billing.models import Customer, Invoice, Issuer
from tariffs.models import Revision
from tests import samples, typeset
from tests.helpers import load, pdf_text, run

# The SHA-256 of what release 5dff283 prints for the invoice of `first_layout`.
RELEASED = "ca57c346ed14252da8ef945cf44b59e099d0f40bbdd1242becc5cf1f6aae8ab5"


def text_of(invoice):
    return pdf_text(documents.invoice_pdf(invoice))


def current():
    return Invoice.objects.get(customer_code="C1", status="issued")


@pytest.fixture
def first_layout(issuer, prices, monkeypatch):
    """An invoice with characters that its font lacks."""
    load("contracts", samples.contracts([1]).replace("見本商店1", "张김\ue000Ł髙"))
    load("reads", samples.reads([1]))
    with monkeypatch.context() as released:
        released.setattr(writing, "LAYOUT", 1)
        run("bill", "--issue", "--on", "2023-08-08")
    return current()


def test_layout_1_prints_byte_for_byte_though_there_are_new_fonts(first_layout):
    assert hashlib.sha256(documents.invoice_pdf(first_layout)).hexdigest() == RELEASED


def test_the_correction_of_a_layout_1_invoice_is_in_layout_2_with_the_name_readable(first_layout):
    load("reads", samples.reads([1], kwh=110))
    run("recalculate", "--issue")
    assert "张김〓Ł髙" in text_of(current()) and "追加でお支払いいただく金額（税込）254円" in text_of(current())


@pytest.mark.parametrize("terms", ["kagawa", "market-cost", "procurement", "fuel-only"])
def test_an_invoice_has_no_code_no_amount_in_brackets_and_no_small_type(issuer, prices, terms):
    load("contracts", samples.contracts([1], terms=terms))
    load("reads", samples.reads([1]))
    run("bill", "--issue")
    runs = typeset.runs(documents.invoice_pdf(current()))
    text = "".join(piece.text for piece in runs)
    assert [code for code in (terms, *Revision.objects.values_list("code", flat=True)) if code in text] == []
    assert not re.search(r"\(-?[\d,.]+\)", text) and min(piece.points for piece in runs) >= 8
    assert ("内訳（円）" in text) == (terms == "kagawa")


def test_a_change_of_size_and_an_untaxed_one_off_are_told_apart(issuer, contracts):
    load("changes", f"supply_point,from_date,size\n{samples.point(1)},2023-07-20,40\n")
    load(
        "one-offs",
        f"customer_code,supply_point,bill_month,name,amount,taxed\nC1,{samples.point(1)},2023-08,立替金,500,no\n",
    )
    load("reads", samples.reads([1]))
    run("bill", "--issue")
    text = text_of(current())
    assert "従量電灯B30A→従量電灯B40A" in text and "消費税の対象外500円" in text and "解約金" not in text


def test_a_negative_bill_says_that_money_comes_back_and_asks_for_none(issuer, contracts):
    Issuer.objects.update(payment="見本銀行へお振り込みください。")
    load("one-offs", f"customer_code,supply_point,bill_month,name,amount\nC1,{samples.point(1)},2023-08,お詫び,-5000\n")
    load("reads", samples.reads([1]))
    run("bill", "--issue")
    text = text_of(current())
    assert "お返しする金額（税込）1,560円" in text and "お支払期日" not in text and "見本銀行" not in text


def test_an_invoices_own_way_to_pay_stands_in_for_the_issuers(issued):
    invoice = current()
    invoice.details |= {
        "payment": "27日に口座から振り替えます。",
        "issuer": invoice.details["issuer"] | {"payment": "振込"},
    }
    assert "お支払い方法27日に口座から振り替えます。" in text_of(invoice) and "振込" not in text_of(invoice)


def test_a_reissue_asks_for_nothing_more(issued):
    Customer.objects.filter(code="C1").update(name="見本商店 本店")
    text = text_of(decisions.reissue(current(), user=None))
    assert "電気料金請求書（再発行）" in text and "再発行の理由：宛名・住所・発行者の記載の訂正" in text
    assert "あらためてのお支払いは不要です" in text and "訂正の内容" not in text


def test_the_reissue_of_a_sample_is_a_first_invoice(reads):
    run("bill", "--issue")
    load("issuer", samples.ISSUER)
    text = text_of(decisions.reissue(current(), user=None))
    assert "ご請求金額（税込）3,440円お支払期日" in text and "再発行" not in text
