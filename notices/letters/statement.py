"""What goes with a customer's invoices: the statement that lists them, and the e-mail that carries it all."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from billing.invoicing import documents
from billing.invoicing.layouts import baselines, second
from billing.models import Invoice
from bizden import pdf
from bizden.db.bulk import batched
from bizden.money import ZERO, grouped
from bizden.months import japanese_date, japanese_month
from bizden.tables.cells import LongCode
from notices.letters import invoices
from notices.letters.layout import mail_body, yen

TITLE = "電気料金ご請求一覧"
LISTED_IN_MAIL = 20
NAMED = 3
SET_AT_ONCE = 500
"""Invoices in one run of the typesetter, which needs nearly a megabyte for each."""
_KINDS = {
    "請求取消書": "取消",
    "電気料金請求書（訂正）": "訂正（差額）",
    "電気料金請求書（再発行）": "再発行（差額なし）",
}


class Item(NamedTuple):
    invoice: Invoice
    """As it is sent: measured against `had`."""
    had: Invoice | None


@dataclass(frozen=True)
class Packet:
    """The documents that are about to go to one customer together."""

    customer_id: int
    invoices: list[Invoice]
    amount: Decimal
    """What they add to the customer's bills: invoices in full, corrections and cancellations by their difference."""

    @classmethod
    def of(cls, customer_id: int, items: Sequence[Item]) -> "Packet":
        return cls(customer_id, [item.invoice for item in items], _total(items))


@dataclass(frozen=True)
class Account:
    """The customer's account, in Japanese: what was brought forward, what was paid, and so on."""

    rows: Sequence[tuple[str, Decimal]]
    due: Decimal
    """What they come to, with the packet. The statement leads with it."""
    note: str = ""
    has_others: bool = False
    """Whether `due` holds debts of other documents, which have due dates of their own."""


def subject(items: Sequence[Item]) -> str:
    if len(items) == 1:
        return invoices.subject(items[0].invoice)
    return f"{_months(items)}分 {TITLE}（{len(items):,}件）"


def body(name: str, items: Sequence[Item], account: Account | None) -> str:
    issuer = _latest(items).details["issuer"]
    if len(items) == 1:
        said = invoices.paragraphs(items[0].invoice)
    else:
        label, amount = _headline(_total(items), items)
        due_on = _due_on(items, _total(items))
        listed = [
            "{number}　{month}分　{where}　{amount}円　{kind}".format(where=row["site"] or row["point"], **row).rstrip()
            for row in map(_row, items[:LISTED_IN_MAIL])
        ]
        cases = [] if account else invoices.worded(_settling(items, _total(items), has_account=False))
        more = [f"ほか{len(items) - LISTED_IN_MAIL:,}件"] if len(items) > LISTED_IN_MAIL else []
        said = [
            "\n".join(_opening(items)),
            "\n".join([f"{label}：{yen(amount)}（税込）", *([f"お支払期日：{due_on}"] if due_on else []), *cases]),
            "\n".join([*listed, *more]),
            *invoices.how_to_pay(_payment(items, _total(items))),
        ]
    if account:
        rows = [*account.rows, _account_foot(account.due)]
        state = "\n".join(["■ お支払いの状況", *(f"{label}：{yen(value)}" for label, value in rows), account.note])
        opening, facts, *rest = said
        # Where the two sums differ, the one to pay comes first.
        if account.due == _total(items):
            said.append(state.rstrip())
        else:
            said = [opening, state.rstrip(), f"■ 今回お送りする書類（上記の金額に含まれています）\n{facts}", *rest]
    return mail_body(name, documents.honorific(name), [invoices.THANKS, *said, invoices.SEE_ATTACHED], issuer)


def document(to: dict[str, str], cover: dict[str, Any], items: Sequence[Item]) -> bytes:
    """The statement, followed by the documents that it lists. `cover` is the message's."""
    account, dated = cover["account"], date.fromisoformat(cover["dated"])
    due = Decimal(account["due"]) if account else _total(items)
    label, amount = _account_foot(due) if account else _headline(due, items)
    corrects = any(item.had for item in items)
    has_others = account and (account["has_others"] or due > _total(items) > 0)
    data = {
        "title": TITLE,
        "date": japanese_date(dated),
        "issuer": cover["issuer"],
        "to": to,
        "opening": _opening(items),
        "label": label if due >= 0 or not account else "お預かりしている金額",
        "amount": grouped(abs(amount)),
        "due_on": "各請求書のとおり" if has_others and due > 0 else _due_on(items, due),
        "settling": _settling(items, due, has_account=bool(account)),
        "payment": _payment(items, due),
        "account": account
        and {
            "rows": [(name, grouped(value)) for name, value in account["rows"]],
            "foot": (label, grouped(due)),
            "note": account["note"],
        },
        "rows": list(map(_row, items)),
        "foot": (f"合計（{len(items):,}件）", grouped(_total(items))),
        "notes": [
            *(["訂正と取消は、先にお送りした請求書との差額を記載しています。"] if corrects else []),
            "本書は適格請求書ではありません。消費税額は、同封の各書類をご覧ください。",
        ],
    }
    first, *rest = list(
        batched((documents.invoice_data(i.invoice) for i in items if i.invoice.layout == 2), SET_AT_ONCE)
    ) or [[]]
    parts = [
        pdf.render("statement-v2", data | {"invoices": first}, dated=dated),
        *(pdf.render("statement-v2", {"title": TITLE, "invoices": more}, dated=dated) for more in rest),
        *(documents.invoice_pdf(item.invoice) for item in items if item.invoice.layout != 2),
    ]
    return pdf.merge(parts) if len(parts) > 1 else parts[0]


def _total(items: Sequence[Item]) -> Decimal:
    return sum((baselines.change(*item) for item in items), ZERO)


def _latest(items: Sequence[Item]) -> Invoice:
    return max((item.invoice for item in items), key=lambda invoice: invoice.serial or 0)


def _months(items: Sequence[Item]) -> str:
    months = sorted({second.month(item.invoice) for item in items})
    return "～".join(map(japanese_month, dict.fromkeys([months[0], months[-1]])))


def _opening(items: Sequence[Item]) -> list[str]:
    said = [f"{_months(items)}分の電気料金につきまして、次の{len(items):,}件の書類をお送りいたします。"]
    if any(item.had for item in items):
        said.append(f"先にお送りした請求書を改める書類を含みます。{second.APOLOGY}")
    return said


def _headline(total: Decimal, items: Sequence[Item]) -> tuple[str, Decimal]:
    if len(items) == 1:
        return second.headline(items[0].invoice)
    if total < 0:
        return "減額・お返しする金額の合計", -total
    return "追加でお支払いいただく金額の合計" if all(item.had for item in items) else "ご請求金額の合計", total


def _settling(items: Sequence[Item], due: Decimal, *, has_account: bool) -> list[tuple[str, str]]:
    """Each correction says how to settle it alone, so the statement must say that its total settles them all."""
    if has_account or not any(item.had for item in items):
        return [("", f"この金額は、{second.REFUND}")] if due < 0 else []
    if len(items) == 1:
        return second.settling(items[0].invoice)
    if due == 0:
        return [("", "差し引きの増減はございません。先の請求書の金額のままで精算が済みます。")]
    earlier = [item.had for item in items if item.had]
    before = sum((invoice.total for invoice in earlier), ZERO)
    named = "、".join(invoice.number for invoice in earlier[:NAMED]) + (" ほか" if len(earlier) > NAMED else "")
    paid, unpaid = "すべての差額を精算した金額です。この金額のみをお支払いください。", "に、この金額を加えて"
    if due < 0:
        paid, unpaid = f"この金額を、{second.REFUND}", "から、この金額を差し引いて"
    outcome = f"お支払いください（お支払い額 {yen(before + due)}）。"
    if before + due <= 0:
        outcome = "精算しますので、お支払いはございません。" + (
            f"{yen(-before - due)}を、{second.REFUND}" if before + due else ""
        )
    return [
        ("先の請求書をお支払い済みの場合", paid),
        ("お支払いがまだの場合", f"先の請求書（{named}）の計{yen(before)}{unpaid}{outcome}"),
    ]


def _account_foot(due: Decimal) -> tuple[str, Decimal]:
    return "お支払いいただく金額" if due >= 0 else "差引残高（マイナスはお預かり分）", due


def _due_on(items: Sequence[Item], due: Decimal) -> str:
    days = {day for item in items if (day := second.due_on(item.invoice))}
    if due <= 0 or not days:
        return ""
    return japanese_date(min(days)) if len(days) == 1 else "書類ごとに記載"


def _payment(items: Sequence[Item], due: Decimal) -> str:
    """Nothing where the documents disagree: each then speaks for itself."""
    issuer = _latest(items).details["issuer"]
    ways = {second.payment(item.invoice, issuer) for item in items if second.due_on(item.invoice)}
    return ways.pop() if due > 0 and len(ways) == 1 else ""


def _row(item: Item) -> dict[str, str]:
    invoice, due_on = item.invoice, second.due_on(item.invoice)
    return {
        "number": invoice.number,
        "kind": _KINDS.get(second.title(invoice), ""),
        "month": japanese_month(second.month(invoice)),
        "site": second.site(invoice),
        "point": LongCode(invoice.supply_point).grouped(),
        "due_on": japanese_date(due_on) if due_on else "",
        "amount": grouped(baselines.change(*item)),
    }
