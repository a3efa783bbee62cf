"""The e-mail that carries an invoice, a correction or a cancelling document."""

from billing import documents
from billing.invoicing import corrections
from billing.models import Invoice
from bizden.months import japanese_date, japanese_month
from notices.letters.layout import mail_body, yen


def subject(invoice: Invoice) -> str:
    return f"{japanese_month(invoice.bill_month)}分 {documents.title_of(invoice)} {invoice.number}"


def body(invoice: Invoice) -> str:
    month, old = japanese_month(invoice.bill_month), invoice.details.get("replaces")
    facts = [f"供給地点特定番号：{invoice.supply_point}", f"ご請求金額：{yen(invoice.total)}（税込）"]
    if invoice.due_on and invoice.total > 0:
        facts.append(f"お支払期日：{japanese_date(invoice.due_on)}")
    said = f"{month}分の電気料金の請求書をお送りいたします。"
    if old:
        cancels = invoice.status == Invoice.Status.CANCELLATION
        action = "取り消す" if cancels else "訂正する"
        said = (
            f"先に発行した{month}分の請求書（{old['number']}）に誤りがあり、"
            f"これを{action}書類をお送りいたします。ご迷惑をおかけしましたことを、深くお詫び申し上げます。"
        )
        cause = corrections.printed_cause(invoice)
        facts += [f"先の請求書との差額：{yen(invoice.difference, signed=True)}", f"理由：{cause}"]
    paragraphs = [
        "平素は当社の電気をご利用いただき、誠にありがとうございます。",
        said,
        "\n".join(facts),
        "内訳は、添付のPDFをご覧ください。",
    ]
    return mail_body(
        invoice.customer_name, documents.honorific(invoice.customer_name), paragraphs, invoice.details["issuer"]
    )
