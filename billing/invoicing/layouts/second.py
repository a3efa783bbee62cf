"""Prepares the data of layout 2, for `templates/pdf/invoice-v2.typ`.

Issued invoices are printed by this module each time, so never change its Japanese wording.
"""

from copy import copy
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from billing.invoicing import corrections
from billing.invoicing.layouts import baselines
from billing.invoicing.layouts.baselines import Baseline
from billing.invoicing.layouts.parties import addressee
from billing.models import Invoice, Issuer
from bizden.money import grouped
from bizden.months import add_months, japanese_date, japanese_month
from bizden.tables.cells import LongCode
from bizden.text import one_line
from tariffs.rating import AMOUNTS
from tariffs.rating.wording import printed_lines

APOLOGY = "ご迷惑をおかけしましたことを、深くお詫び申し上げます。"
REFUND = "ご返金、または今後のご請求への充当によりお返しいたします。"
_UNITS = {"base_10A": "A", "base_kVA": "kVA", "base_kW": "kW"}


def data(invoice: Invoice) -> dict[str, Any]:
    details, had, cancels = invoice.details, baselines.measured_against(invoice), _cancels(invoice)
    issuer = details["issuer"] if invoice.serial else Issuer.printed()
    label, amount = headline(invoice)
    changes = _changes(invoice, had) if had and not cancels and _differs(invoice, had) else []
    return {
        "title": title(invoice),
        "stamp": "見本" if not issuer else "" if invoice.serial else "下書き",
        "number": invoice.number or "未発行",
        "issued_on": japanese_date(invoice.issued_on) if invoice.issued_on else "未発行",
        "issuer": issuer,
        "to": addressee(invoice.customer_name, details["postal_code"], details["address"], invoice.customer_code),
        "opening": opening(invoice),
        "month": japanese_month(month(invoice)),
        "label": label,
        "amount": grouped(amount),
        "due_on": japanese_date(day) if (day := due_on(invoice)) else "",
        "settling": settling(invoice),
        "facts": _facts(invoice),
        "usage": [] if cancels else _usage(invoice),
        "usage_change": _usage_change(invoice, had) if had and changes else [],
        "changes": changes,
        "corrects": bool(changes),
        "lines": [] if cancels else _lines(invoice),
        "cancelled": [(c.label, grouped(c.old)) for c in _compared(invoice, had)[:-1]] if had and cancels else [],
        "total": grouped(invoice.total),
        "tax": _tax(invoice),
        "payment": payment(invoice, issuer),
    }


def title(invoice: Invoice) -> str:
    if _cancels(invoice):
        return "請求取消書"
    if (had := baselines.measured_against(invoice)) is None:
        return "電気料金請求書"
    return "電気料金請求書（訂正）" if _differs(invoice, had) else "電気料金請求書（再発行）"


def month(invoice: Invoice) -> date:
    return _subject_date(invoice, "bill_month")


def opening(invoice: Invoice) -> list[str]:
    had, billed = baselines.measured_against(invoice), japanese_month(month(invoice))
    if had is None:
        verb = "ご請求申し上げます" if invoice.total > 0 else "お知らせいたします"
        plain = [f"毎度ご利用いただきありがとうございます。{billed}分の電気料金を、次のとおり{verb}。"]
        # An earlier version may have reached the customer in a way that was not recorded.
        if invoice.replaces_id:
            plain.append("同じご使用期間の請求書がお手元にある場合は、本書がそれに代わります。")
        return plain
    earlier = f"{japanese_date(date.fromisoformat(had['issued_on']))}付の請求書（{had['number']}）"
    if _cancels(invoice):
        said, why = f"{earlier}に誤りがございましたので、その全額を取り消します。", "取消の理由"
    elif _differs(invoice, had):
        said, why = f"{earlier}を、本書のとおり訂正いたします。", "訂正の理由"
    else:
        said, why = f"{earlier}に代えて、本書をお送りいたします。", "再発行の理由"
    cause = one_line(_cause(invoice, had))
    return [said + APOLOGY, *([f"{why}：{cause}"] if cause else [])]


def headline(invoice: Invoice) -> tuple[str, Decimal]:
    """Returns the label and the amount that the customer now pays or gets back.

    The label says in which direction the money goes, so the amount has no sign.
    """
    had, amount = baselines.measured_against(invoice), baselines.asked(invoice)
    if had is None:
        label = "ご請求金額" if amount >= 0 else "お返しする金額"
    elif amount > 0:
        label = "追加でお支払いいただく金額"
    elif amount == 0:
        label = "追加のお支払い・ご返金"
    else:
        label = "取り消す金額" if _cancels(invoice) else "減額・お返しする金額"
    return label, abs(amount)


def due_on(invoice: Invoice) -> date | None:
    return invoice.due_on if baselines.asked(invoice) > 0 else None


def settling(invoice: Invoice) -> list[tuple[str, str]]:
    """Returns the instructions for settling the amount, as pairs of a case and a sentence.

    The document cannot know whether the earlier invoice has been paid, so it may describe both cases.
    """
    had, amount = baselines.measured_against(invoice), baselines.asked(invoice)
    if had is None:
        return [("", f"今回のお支払いはございません。この金額は、{REFUND}")] if amount < 0 else []
    before, difference = Decimal(had["total"]), f"{grouped(abs(amount))}円"
    now = before + amount
    if amount == 0:
        if now <= 0:
            return [("", "金額に変更はございません。")]
        return [
            ("お支払い済みの場合", "金額に変更はございません。あらためてのお支払いは不要です。"),
            ("お支払いがまだの場合", f"{grouped(now)}円を、{_pay_by_earlier_due(invoice)}"),
        ]
    if before <= 0:
        said = "をお支払いください。" if amount > 0 else f"は、{REFUND}"
        return [("", f"先の請求書との差額{difference}{said}")]
    if amount > 0:
        paid = f"差額の{difference}のみをお支払いください。"
        unpaid = f"先の請求書の{grouped(before)}円と合わせて、{grouped(now)}円をお支払いください。"
    else:
        paid = f"{difference}を、{REFUND}"
        unpaid = "お支払いは不要です。"
        if now > 0:
            unpaid = f"先の請求書の{grouped(before)}円に代えて、{grouped(now)}円を、"
            unpaid += _pay_by_earlier_due(invoice)
        elif now < 0:
            unpaid += f"{grouped(-now)}円を、{REFUND}"
    return [("お支払い済みの場合", paid), ("お支払いがまだの場合", unpaid)]


def payment(invoice: Invoice, issuer: dict[str, Any] | None) -> str:
    """Returns the text that says how to pay, or "" if there can be nothing to pay."""
    if baselines.asked(invoice) <= 0 and (_cancels(invoice) or invoice.total <= 0):
        return ""
    return invoice.details.get("payment") or (issuer["payment"] if issuer else "")


def site(invoice: Invoice) -> str:
    return one_line(invoice.details["site_address"] or invoice.details["address"])


def _pay_by_earlier_due(invoice: Invoice) -> str:
    day = baselines.due_before(invoice)
    due = "先の請求書の期日" + (f"（{japanese_date(day)}）" if day else "")
    if day and invoice.issued_on and day < invoice.issued_on:
        return f"お早めにお支払いください。{due}を過ぎております。"
    return f"{due}までにお支払いください。"


def _cancels(invoice: Invoice) -> bool:
    return invoice.status == Invoice.Status.CANCELLATION


def _subject_date(invoice: Invoice, name: str) -> date:
    """Returns the named date of the invoice. A cancelling document takes it from the version that the customer has."""
    had = baselines.measured_against(invoice) if _cancels(invoice) else None
    return date.fromisoformat(had[name]) if had and name in had else getattr(invoice, name)


def _differs(invoice: Invoice, had: Baseline) -> bool:
    """Returns whether the invoice differs from `had` in what is billed, and not only in names and addresses."""
    same_amounts = all(Decimal(had.get(name, 0)) == getattr(invoice, name) for name in ("kwh", *AMOUNTS))
    return not same_amounts or any(baselines.causes_since(had, invoice).values())


def _against(invoice: Invoice, had: Baseline) -> Invoice:
    """Returns an unsaved copy of the invoice that has `had` in the place of the replaced invoice."""
    measured, causes = copy(invoice), baselines.causes_since(had, invoice)
    if not _differs(invoice, had):
        causes = {name: [] for name in causes if name in ("period", "particulars")}
    measured.details = invoice.details | {"replaces": had, "causes": list(causes), "figures": causes}
    return measured


def _cause(invoice: Invoice, had: Baseline) -> str:
    return corrections.printed_cause(_against(invoice, had))


def _compared(invoice: Invoice, had: Baseline) -> list[corrections.Change]:
    """Returns the old and new amount of each kind of line. The last two items are the total and the tax."""
    return corrections.changes(_against(invoice, had))


def _usage_change(invoice: Invoice, had: Baseline) -> list[str]:
    if had["kwh"] == invoice.kwh:
        return []
    difference = grouped(invoice.kwh - had["kwh"], signed=True)
    return ["ご使用量", f"{had['kwh']:,}kWh", f"{invoice.kwh:,}kWh", f"{difference}kWh"]


def _changes(invoice: Invoice, had: Baseline) -> list[tuple[str, str, str, str]]:
    """Returns the rows of the table of changes. An amount that the lines give in whole yen has no decimals here."""
    *parts, total, tax = _compared(invoice, had)
    in_sen = {line["kind"] for line in invoice.lines if "." in grouped(line["amount"])}
    rows = []
    for change in (*(part for part in parts if part.difference), total, tax):
        old, new = change.old, change.new
        if change.kind not in in_sen and old % 1 == new % 1 == 0:
            old, new = Decimal(int(old)), Decimal(int(new))
        rows.append((change.label, grouped(old), grouped(new), grouped(new - old, signed=True)))
    return rows


def _facts(invoice: Invoice) -> list[tuple[str, str]]:
    start, read_date = _subject_date(invoice, "period_start"), _subject_date(invoice, "read_date")
    had = baselines.measured_against(invoice)
    kwh = had["kwh"] if had and _cancels(invoice) else invoice.kwh
    period = f"{japanese_date(start)}～{japanese_date(read_date - timedelta(1))}（{(read_date - start).days}日間）"
    return [
        ("ご使用場所", site(invoice)),
        ("供給地点特定番号", LongCode(invoice.supply_point).grouped()),
        *([] if _cancels(invoice) else [("ご契約", _contract(invoice))]),
        ("ご使用期間", period),
        ("ご使用量", f"{abs(kwh):,}kWh（検針日 {japanese_date(read_date)}）"),
    ]


def _contract(invoice: Invoice) -> str:
    """Returns each plan and size that the contract had during the period, in order."""
    said: list[str] = []
    for line in invoice.lines:
        facts = line["facts"]
        if line["kind"] == "base" and "plan" in facts:
            size = f"{facts['size']}{_UNITS[line['rule']]}" if "size" in facts and line["rule"] in _UNITS else ""
            if (stretch := f"{facts['plan']} {size}".strip()) not in said[-1:]:
                said.append(stretch)
    return " → ".join(said)


def _usage(invoice: Invoice) -> list[dict[str, Any]]:
    usage = invoice.details["usage"]
    months = (add_months(invoice.bill_month, back).month for back in range(1 - len(usage), 1))
    return [{"month": number, "kwh": kwh} for number, kwh in zip(months, usage, strict=True)]


def _lines(invoice: Invoice) -> list[dict[str, Any]]:
    return [
        {name: line[name] for name in ("label", "formula", "note", "part")} | {"amount": grouped(line["amount"])}
        for line in printed_lines(invoice.lines, "ja", layout=2)
    ]


def _tax(invoice: Invoice) -> dict[str, str]:
    source: dict[str, Any] = invoice.details | {"total": invoice.total, "tax": invoice.tax}
    sign = 1
    if _cancels(invoice):
        source, sign = source | (baselines.measured_against(invoice) or {}), -1
    total, tax, untaxed = (sign * Decimal(source[name]) for name in ("total", "tax", "untaxed"))
    return {
        "rate": source["tax_rate"],
        "taxed": grouped(total - untaxed),
        "tax": grouped(tax),
        "untaxed": grouped(untaxed) if untaxed else "",
    }
