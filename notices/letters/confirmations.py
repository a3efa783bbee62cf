"""Letters about one customer's own doings: a change of details, or a cancellation."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.contracts import closing_month
from billing.models import Contract, Customer, Issuer
from bizden.db.bulk import as_stored
from bizden.errors import Refused
from bizden.money import grouped, plain
from bizden.months import japanese_date
from bizden.text import one_line
from notices.letters.layout import Letter, heading, table, yen
from notices.letters.notice import sites_table
from notices.models import GREETING
from tariffs.book import load_book
from tariffs.rating import leaving
from tariffs.rating.wording import explain

_CUSTOMER = {
    "name": "お名前",
    "postal_code": "郵便番号",
    "address": "ご住所",
    "email": "メールアドレス",
    "email_consent": "電子交付",
}
_CONTRACT = {
    "site_address": "ご使用場所",
    "plan": "料金プラン",
    "size": "契約容量",
    "terms": "適用する約款",
    "read_day": "基準検針日",
    "term_end": "解約金が不要となる日",
    "termination_fee": "解約金（円）",
    "discount": "割引額（円）",
}


def change(customer: Customer, *, since: datetime | None, today: date) -> Letter:
    """Of what differs from the details at `since`, or from the first ones."""
    contracts = list(customer.contracts.exclude(end_date__lt=today))
    found = [
        *_changes(customer, _CUSTOMER, since, ""),
        *(row for contract in contracts for row in _changes(contract, _CONTRACT, since, f"\n{contract}")),
    ]
    if not found:
        raise Refused(_("Nothing has changed since the last confirmation."))
    return Letter(
        customer,
        Issuer.printed(),
        today,
        "ご契約内容の変更のご確認",
        opening=[
            GREETING,
            "お客さまのご契約の内容を次のとおり変更いたしましたので、お知らせいたします。お心当たりのない点がございましたら、ご連絡ください。",
        ],
        points=[("変更した項目", "、".join(dict.fromkeys(row[0].split("\n")[0] for row in found)))],
        blocks=[
            heading("変更の内容"),
            table("alla", ["項目", "変更前", "変更後", "変更日"], found),
            *sites_table(contracts),
        ],
    )


def cancellation(contract: Contract, *, today: date) -> Letter:
    if contract.end_date is None:
        raise Refused(_("Record the contract's end date first."))
    line = leaving.fee_line(
        load_book().revisions.get(contract.terms_id, ()), contract.as_supply(), closing_month(contract)
    )
    fee = "解約金はかかりません。"
    if line:
        why = explain(as_stored(line))
        fee = (
            f"{yen(line.amount)}を、最終回の電気料金とあわせてご請求いたします。{why.note}"
            if line.amount
            else f"{why.formula}いたします。{why.note}"
        )
    points = [
        *([("お申し出日", japanese_date(contract.cancel_requested))] if contract.cancel_requested else []),
        (
            "最終供給日",
            f"{japanese_date(contract.end_date - timedelta(1))}（最終の検針日は{japanese_date(contract.end_date)}）",
        ),
        ("解約金", fee),
    ]
    opening = [
        GREETING,
        "次のとおり、電気需給契約の解約を承りました。最終供給日までの電気料金は、最終の検針の後にご請求いたします。これまでのご利用に、心より御礼申し上げます。",
    ]
    return Letter(
        contract.customer, Issuer.printed(), today, "ご解約のご確認", opening, points, sites_table([contract])
    )


def _changes(instance: Any, labels: dict[str, str], since: datetime | None, where: str) -> Iterator[list[str]]:
    records = list(instance.history.order_by("pk"))
    start = max((index for index, record in enumerate(records) if since and record.history_date <= since), default=0)
    for name, label in labels.items():
        values = [_shown(getattr(record, name)) for record in records[start:]]
        if values and values[0] != values[-1]:
            last_change = max(index for index, value in enumerate(values) if value != values[-1]) + 1
            yield [
                label + where,
                values[0],
                values[-1],
                japanese_date(timezone.localdate(records[start + last_change].history_date)),
            ]


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "希望する" if value else "なし"
    if isinstance(value, int | Decimal):
        return grouped(plain(value))
    return japanese_date(value) if isinstance(value, date) else one_line(str(value or "なし"))
