from datetime import date

import pytest

from billing.models import Contract, Customer
from bizden.errors import Refused
from notices.delivery import outbox
from notices.letters.notice import RevisionLetters
from notices.models import LetterText
from notices.revisions import consent
from tariffs import revisions
from tariffs.models import Revision, SpotPrice
from tests import samples
from tests.helpers import load, pdf_text, run


def letter(code="procurement-2023", customer="C1"):
    revision = Revision.objects.get(code=code)
    contracts = list(consent.affected(revision).filter(customer__code=customer))
    return pdf_text(RevisionLetters(revision, date(2026, 1, 10)).notice(contracts).pdf())


def lacks(text, *phrases):
    return [phrase for phrase in phrases if phrase not in text]


def test_a_notice_has_this_customers_own_figures_and_deadlines(issuer, contracts):
    for month in (2, 3, 4):
        load("reads", samples.reads([1], month=month))
    assert not lacks(
        letter(),
        "2023年4月20日",
        "見本商店1",
        "平日9時～17時",
        "東京8.0019.499.00～14.008.00～11.00",
        "2023年6月の市場価格",
        "合計300kWh9,720円10,320円+600円",
        "2022年3月：60.00円/kWh",
        "+4,051円",
        "上限はありません",
        "2023年6月30日2023年7月5日11,000円",
        "ご同意いただいたものとみなします",
    )


def test_a_notice_uses_nothing_dated_after_it(issuer, contracts):
    SpotPrice.objects.bulk_create(
        SpotPrice(day=date(2023, 4, day), slot=1, tokyo=9 if day <= 20 else 900) for day in range(1, 31)
    )
    load("market-prices", "month,area,price\n2023-05,tokyo,777.77\n")
    load("reads", samples.reads([1], month=5, kwh=555))
    text = letter()
    assert not lacks(text, "2023年4月（20日まで）", "21.4921.499.00", "モデル例")
    assert "777.77" not in text and "555" not in text


def test_a_notice_has_the_sections_that_its_revision_calls_for(issuer, prices):
    load("contracts", samples.contracts([1], terms="kagawa", start="2022-01-05"))
    load("contracts", samples.contracts([2], terms="market-cost", start="2020-01-05"))
    assert not lacks(
        letter("kagawa-2022-08"), "香川電力", "j係数", "1.501.451.40", "4月1日と10月1日", "31(1)", "最終供給日"
    )
    text = letter("market-cost-2021", "C2")
    assert not lacks(text, "第31条", "第3表", "5.08", "検針月の前月")
    assert "免除" not in text and "j係数" not in text


def test_a_draft_made_on_the_screens_gets_its_own_letter_with_its_prose_as_typed(issuer, contracts):
    draft = revisions.revise(
        Revision.objects.get(code="procurement-2023"), replace=False, user=None, today=date(2026, 1, 10)
    )
    draft.thresholds["tokyo"] = ["8.00", "25.00"]
    draft.save()
    LetterText.objects.create(revision=draft, reason="{{7*7}}#panic()<b>*理由*", use_era=True)
    assert not lacks(
        letter(draft.code), "{{7*7}}#panic()<b>*理由*", "令和8年1月10日", "下書き", "19.49円を上回る", "25.00円を上回る"
    )


def test_one_letter_covers_all_of_a_customers_sites(issuer, contracts, tmp_path):
    load(
        "contracts",
        samples.contracts([1]).replace(samples.point(1), "06" + samples.point(9)[2:]).replace(",5,2023", ",31,2023"),
    )
    load("contracts", samples.contracts([4]).replace("C4,", "../C4,"))
    run("notify", "procurement-2023", "--out", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["..%2FC4.pdf", "C1.pdf", "C2.pdf", "C3.pdf"]
    assert not lacks(pdf_text((tmp_path / "C1.pdf").read_bytes()), "19.49", "17.89", "2023年7月5日", "2023年7月31日")


def test_a_revision_is_confirmed_to_those_who_stayed(issuer, contracts, tmp_path):
    Contract.objects.filter(customer__code="C2").update(end_date="2023-07-05")
    run("notify", "procurement-2023", "--confirmation", "--out", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["C1.pdf", "C3.pdf"]
    assert not lacks(
        pdf_text((tmp_path / "C1.pdf").read_bytes()), "変更日2023年8月1日", "電源調達調整費", "03-0000-0000"
    )


def test_a_confirmation_says_what_changed_and_when(issuer, contracts):
    with pytest.raises(Refused, match="Nothing has changed"):
        outbox.confirm_change(Customer.objects.get(code="C1"))
    load("contracts", samples.contracts([1]).replace("見本市1", "新見本市9").replace(",30,", ",40,"))
    text = pdf_text(outbox.document(outbox.confirm_change(Customer.objects.get(code="C1"))))
    assert not lacks(text, "ご住所見本市1新見本市9", "30A40A", "03-0000-0000-0000-0000-0011", "東京都見本区1-1")


@pytest.mark.parametrize(("asked", "words"), [("2023-06-30", "11,000円を免除"), ("2023-07-01", "11,000円を、最終回")])
def test_a_cancellation_is_confirmed_with_its_fee_or_waiver(issuer, contracts, asked, words):
    Contract.objects.update(cancel_requested=asked, end_date="2023-07-05")
    assert words in pdf_text(outbox.document(outbox.confirm_cancellation(Contract.objects.first())))
