"""Letters about one customer's own doings: a change of details, or a cancellation."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.models import Contract, ContractChange, Customer, Issuer
from billing.supply import fees
from billing.supply.sizes import Units
from bizden.db.bulk import as_stored
from bizden.errors import Refused
from bizden.money import grouped, plain
from bizden.months import japanese_date, japanese_month
from bizden.text import one_line
from notices.letters.layout import Letter, heading, paragraph, table, yen
from notices.letters.notice import sites_table
from notices.models import GREETING
from tariffs.models import Revision, Terms
from tariffs.rating import Supply
from tariffs.rating.wording import explain

_CUSTOMER = {
    "name": "お名前",
    "postal_code": "郵便番号",
    "address": "ご住所",
    "phone": "電話番号",
    "email": "メールアドレス",
    "email_consent": "電子交付",
}
_CONTRACT = {
    "site_address": "ご使用場所",
    "read_day": "基準検針日",
    "term_end": "解約金が不要となる日",
    "termination_fee": "解約金（円）",
}
LAST_DAY = "最終供給日"
Row = list[str]
"""What changed, from what, to what, and when."""


def change(customer: Customer, *, since: datetime | None, today: date) -> Letter:
    """Of what differs from the details at `since`, or from the first ones."""
    contracts, units = list(customer.contracts.exclude(end_date__lt=today).prefetch_related("changes")), Units()
    found, concerned = list(_edits(customer, _CUSTOMER, since, "")), []
    for contract in contracts:
        where = f"\n{contract}"
        if own := [*_dated(contract, since, units, where), *_edits(contract, _CONTRACT, since, where)]:
            found += own
            concerned.append(contract)
    if not found:
        raise Refused(_("Nothing has changed since the last confirmation."))
    days = "、".join(dict.fromkeys(row[3].split("\n")[0] for row in found))
    split = "料金プランや契約容量がご使用期間の途中で変わる場合は、変更日の前と後に日数で分けて計算します。"
    return Letter(
        customer,
        Issuer.printed(),
        today,
        "ご契約内容の変更のご確認",
        opening=[
            GREETING,
            "お客さまのご契約の内容の変更を、次のとおりお知らせいたします。お心当たりのない点がございましたら、ご連絡ください。",
        ],
        points=[
            ("変更する項目", "、".join(dict.fromkeys(row[0].split("\n")[0] for row in found))),
            ("変更日", days if days.count("、") < 3 else "下の表のとおりです。"),
        ],
        blocks=[
            heading("変更の内容"),
            table("alla", ["項目", "変更前", "変更後", "変更日"], found),
            *(
                [paragraph(split, "note")]
                if any(row[0].startswith(("料金プラン", "契約容量")) for row in found)
                else []
            ),
            *sites_table(concerned or contracts),
        ],
    )


def cancellation(contract: Contract, *, today: date) -> Letter:
    if contract.end_date is None:
        raise Refused(_("Record the contract's end date first."))
    outlook = fees.outlook(contract)
    if outlook.supply.continued:
        raise Refused(_("The customer's next contract here starts on that day, so they have not left."))
    points = [
        *([("お申し出日", japanese_date(contract.cancel_requested))] if contract.cancel_requested else []),
        (
            LAST_DAY,
            f"{japanese_date(contract.end_date - timedelta(1))}（最終の検針日は{japanese_date(contract.end_date)}）",
        ),
        ("解約金", _fee(outlook)),
    ]
    opening = [
        GREETING,
        "次のとおり、電気需給契約の解約を承りました。最終供給日までの電気料金は、最終の検針の後にご請求いたします。これまでのご利用に、心より御礼申し上げます。",
    ]
    code = outlook.line.facts.get("revision") if outlook.line else None
    letter = Letter(
        contract.customer, Issuer.printed(), today, "ご解約のご確認", opening, points, sites_table([contract])
    )
    letter.waived_under = Revision.objects.filter(code=code, status=Revision.Status.PUBLISHED).first() if code else None
    return letter


def _fee(outlook: fees.Outlook) -> str:
    """Until the closing read is in, it says what the outcome still hangs on."""
    supply, line = outlook.supply, outlook.line
    if not (supply.termination_fee and supply.term_end):
        return "解約金はかかりません。"
    if_so = "" if outlook.closing_month else "最終供給日が上記のとおりであれば、"
    if line is None:
        return f"{if_so}解約金はかかりません。"
    why = explain(as_stored(line))
    if not line.amount:
        return f"{if_so}{why.formula}いたします。{why.note}"
    said = f"{if_so}{yen(line.amount)}を、最終回の電気料金とあわせてご請求いたします。{why.note}"
    if outlook.waived_up_to:
        month = japanese_month(outlook.waived_up_to)
        said += f"ただし、最終の検針の結果、最後のご請求が{month}の検針分までとなった場合は、解約金はいただきません。"
    return said


def _dated(contract: Contract, since: datetime | None, units: Units, where: str) -> Iterator[Row]:
    """Compares the contract's timeline with what it was, on each day on which either has a change."""
    now, was = contract.as_supply(), _supply_at(contract, since)
    terms, told = Terms.objects.in_bulk(), dict[str, tuple[str, str]]()
    days = sorted({contract.start_date, *(change.from_date for side in (now, was) for change in side.changes)})
    for day in (day for day in days if contract.start_date <= day < (contract.end_date or date.max)):
        old, new = (_described(side.on(day), day, units, terms) for side in (was, now))
        before = _described(now.on(day - timedelta(1)), day, units, terms)
        for label, (key, text) in new.items():
            is_booked = day > contract.start_date and before[label][0] != key
            was_booked = _described(was.on(day - timedelta(1)), day, units, terms)[label][0] != old[label][0]
            differs = key != old[label][0] and (is_booked or was_booked or told.get(label) != (old[label][0], key))
            if differs or (is_booked and not was_booked):
                note = (
                    "\n（供給開始日にさかのぼって訂正）"
                    if day == contract.start_date
                    else ""
                    if is_booked
                    else "\n（変更の取消し）"
                )
                former = (before if is_booked else old)[label][1]
                yield [
                    label + where,
                    former,
                    text + ("（内容を変更）" if text == former else ""),
                    japanese_date(day) + note,
                ]
            told[label] = old[label][0], key


def _described(supply: Supply, day: date, units: Units, terms: dict[int, Terms]) -> dict[str, tuple[str, str]]:
    """By label: what tells two values apart, and how the value is printed."""
    version, size = units.version(supply.plan, day), units.shown(supply.plan, supply.size, day) or "なし"
    discount = yen(supply.discount) if supply.discount else "なし"
    options = f"あり（{len(supply.options)}件）" if supply.options else "なし"
    return {
        "料金プラン": (str(supply.plan), one_line(version.name) if version else "―"),
        "契約容量": (size, size),
        "適用する約款": (str(supply.terms), one_line(terms[supply.terms].name) if supply.terms in terms else "―"),
        "割引額": (discount, discount),
        "オプション": (" ".join(sorted(supply.options)), options),
    }


def _supply_at(contract: Contract, since: datetime | None) -> Supply:
    first = next(iter(_records(contract, since)), None)
    latest: dict[int, Any] = {}
    if since:
        for record in ContractChange.history.filter(contract=contract.pk, history_date__lte=since).order_by(
            "history_id"
        ):
            latest[record.id] = record
    changes = (record.instance.as_change() for record in latest.values() if record.history_type != "-")
    original = first.instance if first else contract
    return replace(original.as_first_agreed(), changes=tuple(sorted(changes, key=attrgetter("from_date"))))


def _records(instance: Any, since: datetime | None) -> list[Any]:
    """Its history, from the state that it had at `since`."""
    records = list(instance.history.order_by("pk"))
    start = max((index for index, record in enumerate(records) if since and record.history_date <= since), default=0)
    return records[start:]


def _edits(instance: Any, labels: dict[str, str], since: datetime | None, where: str) -> Iterator[Row]:
    """Of the details that have no date of their own, which changed on the day on which they were edited."""
    records = _records(instance, since)
    for name, label in labels.items():
        values = [_shown(_place(record) if name == "site_address" else getattr(record, name)) for record in records]
        if values and values[0] != values[-1]:
            last_change = max(index for index, value in enumerate(values) if value != values[-1]) + 1
            yield [
                label + where,
                values[0],
                values[-1],
                japanese_date(timezone.localdate(records[last_change].history_date)),
            ]


def _place(record: Any) -> str:
    """Returns the place of supply in a record of a contract's history. Empty meant the customer's address then."""
    if record.site_address:
        return record.site_address
    own = Customer.history.filter(id=record.customer_id).order_by("-pk")
    later = Contract.history.filter(id=record.id, pk__gt=record.pk).order_by("pk").first()
    then = own.filter(history_date__lte=later.history_date).first() if later else None
    return (then or record.customer).address


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "希望する" if value else "なし"
    if isinstance(value, int | Decimal):
        return grouped(plain(value))
    return japanese_date(value) if isinstance(value, date) else one_line(str(value or "なし"))
