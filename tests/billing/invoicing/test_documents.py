from billing.invoicing import decisions, documents
from billing.models import Invoice
from tests import samples
from tests.helpers import load, pdf_text, run


def text_of(serial):
    return pdf_text(documents.invoice_pdf(Invoice.objects.get(serial=serial)))


def test_an_invoice_has_what_a_qualified_invoice_needs(issued):
    text = text_of(1)
    needed = [
        "見本でんき株式会社",
        "登録番号T9000000000000",
        "2023年7月5日～2023年8月4日",
        "電気の供給",
        "10%対象（税込）3,440円",
        "うち消費税額312円",
        "見本商店1",
    ]
    assert [words for words in needed if words not in text] == []
    assert "(21.49円−19.49円)×100kWh" in text


def test_an_issued_invoice_prints_the_same_after_everything_has_changed(issued, tmp_path):
    run("invoice_pdfs", "2023-08", "--out", tmp_path)
    load("issuer", samples.ISSUER.replace("見本でんき", "別の名前"))
    load("contracts", samples.contracts([1]).replace("見本商店", "新商店"))
    load("plans", samples.PLANS.replace("従量電灯B", "新プラン").replace("20.00", "21.00"))
    load("reads", samples.reads([1], month=7))
    run("recalculate", "--issue")
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"INV-0000000{n}.pdf" for n in (1, 2, 3)]
    assert documents.invoice_pdf(Invoice.objects.get(serial=1)) == (tmp_path / "INV-00000001.pdf").read_bytes()


def test_without_the_issuers_details_an_invoice_is_a_sample_for_good(reads):
    assert "marked as samples" in run("bill", "--issue").said
    load("issuer", samples.ISSUER)
    assert "正式なものではありません" in text_of(1)


def test_a_correction_names_what_it_replaces_with_old_new_difference_and_cause(issued):
    load("reads", samples.reads([1], kwh=110))
    run("recalculate", "--issue")
    text = text_of(4)
    assert (
        "INV-00000001" in text and "訂正の理由：ご使用量の訂正" in text and "電力量料金2,000.002,200.00+200.00" in text
    )


def test_a_cancelling_document_gives_its_reason(issued):
    decisions.cancel(Invoice.objects.get(serial=1), user=None, reason="別の地点の検針値")
    text = text_of(4)
    assert "請求取消書" in text and "取消の理由：別の地点の検針値" in text and "-3,440" in text


def test_a_name_with_markup_and_rare_characters_prints_as_typed(issuer, prices):
    name = "髙﨑𠮷㈱①#panic()*b*$x$<i>\\n@ref"
    name += '\\")))#panic("x'
    load("contracts", samples.contracts([1]).replace("見本商店1", '"{}"'.format(name.replace('"', '""'))))
    load("reads", samples.reads([1]))
    run("bill", "--issue")
    assert name in text_of(1)
