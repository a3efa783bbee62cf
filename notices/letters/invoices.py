"""The e-mail that carries an invoice, a correction or a cancelling document."""

from billing.invoicing import documents
from billing.invoicing.layouts import baselines, second
from billing.models import Invoice
from bizden.months import japanese_date, japanese_month
from notices.letters.layout import mail_body, yen

THANKS = "平素は当社の電気をご利用いただき、誠にありがとうございます。"
SEE_ATTACHED = "内訳は、添付のPDFをご覧ください。"


def subject(invoice: Invoice) -> str:
    return f"{japanese_month(second.month(invoice))}分 {second.title(invoice)} {invoice.number}"


def paragraphs(invoice: Invoice) -> list[str]:
    label, amount = second.headline(invoice)
    facts = [f"{label}：{yen(amount)}（税込）"]
    if due_on := second.due_on(invoice):
        facts.append(f"お支払期日：{japanese_date(due_on)}")
    facts += worded(second.settling(invoice))
    opening = second.opening(invoice)
    if baselines.measured_against(invoice) is None:
        opening[0] = f"{japanese_month(invoice.bill_month)}分の電気料金の請求書をお送りいたします。"
    where = [f"ご使用場所：{site}"] if (site := second.site(invoice)) else []
    return [
        "\n".join(opening),
        "\n".join(facts),
        "\n".join([*where, f"供給地点特定番号：{invoice.supply_point}"]),
        *how_to_pay(second.payment(invoice, invoice.details["issuer"])),
    ]


def worded(cases: list[tuple[str, str]]) -> list[str]:
    return [f"{case}：{said}" if case else said for case, said in cases]


def how_to_pay(payment: str) -> list[str]:
    return [f"■ お支払い方法\n{payment}"] if payment else []


def body(invoice: Invoice) -> str:
    name, said = invoice.customer_name, [THANKS, *paragraphs(invoice), SEE_ATTACHED]
    return mail_body(name, documents.honorific(name), said, invoice.details["issuer"])
