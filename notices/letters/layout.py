"""A letter as plain data, for `templates/pdf/letter.typ` and for the e-mail that carries it."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from billing.invoicing.documents import addressee
from billing.models import Customer
from bizden import pdf
from bizden.db.bulk import to_json
from bizden.money import grouped
from bizden.months import japanese_date
from bizden.text import one_line
from tariffs.models import Revision

Block = dict[str, Any]


def heading(text: str) -> Block:
    return {"type": "heading", "text": text}


def paragraph(text: str, style: str = "text") -> Block:
    """The style is `text`, `note`, `caption`, `warning`, `right` or `centre`."""
    return {"type": style, "text": text.replace("\r\n", "\n")}


def key_points(points: Iterable[tuple[str, str]]) -> Block:
    return {"type": "points", "rows": list(points)}


def table(columns: str, head: Sequence[str], rows: Iterable[Sequence[str]], *, foot: Sequence[str] = ()) -> Block:
    """`columns` has a letter for each: `l` left, `c` centred, `r` right; `a` and `z` left and right, and narrow."""
    return {"type": "table", "columns": list(columns), "head": head, "rows": list(rows), "foot": foot}


def yen(amount: Decimal | int | str, *, signed: bool = False) -> str:
    return f"{grouped(amount, signed=signed)}円"


def mail_body(name: str, honorific: str, paragraphs: Iterable[str], issuer: dict[str, Any] | None) -> str:
    signature = ["（見本：発行者情報が未登録です）"]
    if issuer:
        signature = [
            issuer["name"],
            f"〒{issuer['postal_code']} {issuer['address']}",
            f"電話 {issuer['phone']}（{issuer['hours']}）",
        ]
    return "\n\n".join([f"{one_line(name)} {honorific}", *paragraphs, "\n".join(["―" * 20, *signature])]) + "\n"


def address_sheet(to: dict[str, str], issuer: dict[str, Any] | None, dated: date, enclosed: str) -> bytes:
    """Goes on top of a letter that bears another address."""
    said = [
        "平素は当社の電気をご利用いただき、誠にありがとうございます。次の書類をお送りいたします。",
        "同封の書類には、作成した時点のお名前とご住所を記載しております。ご了承ください。",
    ]
    blocks = [*map(paragraph, said), table("l", ["同封の書類"], [[enclosed]])]
    data = {"title": "書類送付のご案内", "stamp": "", "date": japanese_date(dated), "issuer": issuer, "to": to}
    return pdf.render("letter", data | {"blocks": blocks}, dated=dated)


@dataclass
class Letter:
    customer: Customer
    issuer: dict[str, Any] | None
    dated: date
    title: str
    opening: list[str]
    points: list[tuple[str, str]]
    """What a reader in a hurry must know. The e-mail repeats them."""
    blocks: list[Block] = field(default_factory=list)
    era: bool = False
    draft: bool = False
    waived_under: Revision | None = None
    """The revision under which the letter promises to waive the termination fee."""

    @property
    def to(self) -> dict[str, str]:
        customer = self.customer
        return addressee(customer.name, customer.postal_code, customer.address, customer.code)

    def data(self) -> dict[str, Any]:
        formal = self.opening[0].startswith(("拝啓", "謹啓"))
        start = [
            *map(paragraph, self.opening),
            *([paragraph("敬具", "right")] if formal else []),
            paragraph("記", "centre"),
        ]
        issuer = self.issuer
        contact = (
            [
                heading("お問い合わせ先"),
                paragraph(f"{issuer['name']}\n電話 {issuer['phone']}（{issuer['hours']}）　メール {issuer['email']}"),
            ]
            if issuer
            else []
        )
        return {
            "title": self.title,
            "stamp": "見本" if not issuer else "下書き" if self.draft else "",
            "date": japanese_date(self.dated, era=self.era),
            "issuer": issuer,
            "to": self.to,
            "blocks": [*start, key_points(self.points), *self.blocks, *contact, paragraph("以上", "right")],
        }

    def digest(self) -> str:
        return hashlib.blake2b(to_json(self.data()).encode(), digest_size=16).hexdigest()

    def pdf(self) -> bytes:
        return pdf.render("letter", self.data(), dated=self.dated)

    def body(self) -> str:
        points = [f"■ {label}\n{text}" for label, text in self.points]
        attached = "詳しくは、添付のPDFをご覧ください。"
        return mail_body(
            self.customer.name,
            self.to["honorific"],
            [*(p.removeprefix("拝啓").strip() for p in self.opening), *points, attached],
            self.issuer,
        )
