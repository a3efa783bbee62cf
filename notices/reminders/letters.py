"""The reminder, and the warning of termination."""

from collections.abc import Sequence
from datetime import date
from itertools import takewhile

from billing.models import Contract, Customer, Invoice, Issuer
from billing.receivables.core.account import Debt
from bizden.months import japanese_date, japanese_month
from notices.letters.layout import Block, Letter, heading, paragraph, table, yen
from notices.models import GREETING
from notices.reminders.cases import Case

CROSSED = "本状と行き違いにお支払いが済んでおりましたら、何とぞご容赦ください。"
ASK_US = "お支払い方法につきましては、下記までお問い合わせください。"


def reminder(customer: Customer, case: Case, *, dated: date) -> Letter:
    issuer = Issuer.printed()
    debts = case.overdue(dated)
    if case.will_be_debited:
        request = (
            "残高不足のため、口座振替ができませんでした。"
            "次回の振替日に再度お引き落としいたしますので、前日までにご入金をお願いいたします。"
        )
    elif case.debit_refused:
        request = (
            "ご登録の口座から振替ができませんでした。お手数ですが、お早めにお支払いのうえ、"
            "口座のご登録内容についてご連絡ください。"
        )
    else:
        request = "お手数ですが、お早めにお支払いくださいますようお願いいたします。"
    return Letter(
        customer,
        issuer,
        dated,
        "電気料金のお支払いのお願い",
        opening=[
            GREETING,
            f"さて、下記の電気料金につきまして、お支払期日を過ぎておりますが、{japanese_date(dated)}現在、ご入金の確認ができておりません。{CROSSED}",
        ],
        points=[("未入金の金額", yen(case.amount(dated))), ("お願い", request)],
        blocks=[
            *_debts(debts),
            *_how_to_pay(customer, issuer["payment"] if issuer else "", debited=case.will_be_debited),
            paragraph("お支払いが難しいご事情がございましたら、お早めにご相談ください。"),
        ],
    )


def warning(customer: Customer, case: Case, sites: Sequence[Contract], *, dated: date, ends_on: date) -> Letter:
    issuer, day = Issuer.printed(), japanese_date(ends_on)
    assert case.reminded_on
    amount, reminded = case.amount(dated), case.amount_reminded(dated)
    later = f"\n（先にお願いした{yen(reminded)}と、その後に期日を過ぎた{yen(amount - reminded)}の合計）"
    return Letter(
        customer,
        issuer,
        dated,
        "電気需給契約の解除予告のお知らせ",
        opening=[
            GREETING,
            f"さて、{japanese_date(case.reminded_on)}に電気料金のお支払いをお願いいたしましたが、"
            f"{japanese_date(dated)}現在、下記のご入金の確認ができておりません。誠に不本意ではございますが、"
            f"このままお支払いがない場合には、電気需給契約を解除させていただきます。{CROSSED}",
        ],
        points=[
            ("未入金の金額", yen(amount) + (later if amount != reminded else "")),
            ("解除の予定日", f"{day}\nその前日までに全額のご入金を確認できた場合は、解除いたしません。"),
            ("解除の後", "ほかの小売電気事業者とのご契約がない場合、電気の供給が止まります。"),
        ],
        blocks=[
            *_debts(case.overdue(dated)),
            *_how_to_pay(customer, issuer["payment"] if issuer else "", debited=False),
            heading("解除の対象となるご契約"),
            table(
                "al",
                ["供給地点特定番号", "ご使用場所"],
                ([str(site), site.site_address or customer.address] for site in sites),
            ),
            heading("電気を続けてお使いいただくには"),
            paragraph(
                f"お支払いがない場合は、{day}までに、ほかの小売電気事業者へお申し込みください。"
                "お住まいの地域の電力会社（みなし小売電気事業者）の特定小売供給を申し込む方法もございます。"
                "解除の後も、未入金の料金はお支払いいただく必要がございます。"
            ),
            paragraph("在宅医療機器をお使いの場合や、お支払いが難しいご事情がある場合は、至急ご相談ください。"),
        ],
    )


def _debts(debts: Sequence[Debt]) -> list[Block]:
    reads = [debt.document.read for debt in debts if debt.document]
    versions = list(Invoice.objects.filter(read__among=reads, serial__isnull=False).defer("lines").order_by("serial"))

    def row(debt: Debt) -> list[str]:
        figures = [japanese_date(debt.due_on), yen(debt.open)]
        if (document := debt.document) is None:
            return ["繰越残高など", "", *figures]
        # A version that asked for no more has taken the place of the debt's own document.
        own, *later = (one for one in versions if one.read_id == document.read and (one.serial or 0) >= document.serial)
        later = list(takewhile(lambda one: (one.difference or 0) <= 0, later))
        invoice, billed = [own, *later][-1], document.amount + sum(one.difference or 0 for one in later)
        is_corrected = own.replaces_id or billed != document.amount
        what = f"{japanese_month(invoice.bill_month)}分{'（訂正）' if is_corrected else ''}"
        part = f"（{yen(billed)}の残り）" if debt.open != billed else ""
        return [" ".join(filter(None, (what + part, invoice.details["site_address"]))), invoice.number, *figures]

    total = yen(sum(debt.open for debt in debts))
    head = ["内容", "請求書番号", "お支払期日", "未入金の金額"]
    return [heading("未入金の内訳"), table("laaz", head, map(row, debts), foot=["合計", "", "", total])]


def _how_to_pay(customer: Customer, payment: str, *, debited: bool) -> list[Block]:
    if debited:
        return [paragraph("振替日より前にお振り込みをご希望の場合は、二重のお支払いを防ぐため、事前にご連絡ください。")]
    return [
        heading("お支払い方法"),
        paragraph(f"請求書でご案内している方法は、次のとおりです。\n{payment}" if payment else ASK_US),
        paragraph(f"お振り込みの際は、お名前の前にお客さま番号（{customer.code}）をご入力ください。"),
    ]
