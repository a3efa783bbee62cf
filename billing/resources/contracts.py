from collections import defaultdict
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing import contracts, identifiers
from billing.models import Contract, Customer
from billing.resources import supply_point_column
from bizden.db import bulk
from bizden.tables.columns import CODE, DATE, YES_NO, Column, Number, Reference, Text
from bizden.tables.numbers import YEN
from bizden.tables.report import Row, Source
from bizden.tables.resources import Changes, TableResource
from bizden.text import narrow
from tariffs.models import Plan, Terms

_SIZE_UNITS = {"kva": "kVA", "kw": "kW", "a": "10A", "アンペア": "10A"}
_AMOUNT = Number(places=0, most=99_999_999, units=YEN | {"税込", "円/月"})
_CUSTOMER = [
    Column(
        "customer_code",
        CODE,
        "お客さま番号 顧客コード 顧客番号 お客さまコード",
        required=True,
        attribute="customer.code",
        example="C00001",
    ),
    Column(
        "customer_name",
        Text(120),
        "お客さま名 契約者名 顧客名 氏名 契約名義",
        required=True,
        attribute="customer.name",
        example="見本商店",
    ),
    Column(
        "customer_kana",
        Text(200),
        "フリガナ ふりがな カナ お客さま名カナ 契約者名カナ お客さま名フリガナ",
        attribute="customer.kana",
        example="ミホンショウテン",
    ),
    Column(
        "postal_code",
        Text(8, identifiers.parse_postal_code),
        "郵便番号 〒",
        attribute="customer.postal_code",
        example="100-0001",
    ),
    Column("address", Text(200), "住所 ご住所 送付先住所", attribute="customer.address"),
    Column(
        "email",
        Text(254, identifiers.parse_email),
        "メールアドレス メール Eメール Eメールアドレス",
        attribute="customer.email",
    ),
    Column("email_consent", YES_NO, "電子交付同意 電子交付", attribute="customer.email_consent", example="はい"),
]
_CONTRACT = [
    supply_point_column("supply_point"),
    Column("site_address", Text(200), "使用場所 ご使用場所 需要場所"),
    Column("plan", Reference(Plan), "プラン 料金プラン プランコード", required=True, attribute="plan_id", example="B"),
    Column(
        "size",
        Number(places=2, most=9999, units=frozenset({*_SIZE_UNITS, "akvakw"})),
        "契約容量 契約電流 契約電力",
        example="30",
    ),
    Column("terms", Reference(Terms), "約款 約款コード", required=True, attribute="terms_id", example="procurement"),
    Column(
        "read_day",
        Number(places=0, least=1, most=31, units=frozenset({"日", "day"})),
        "基準検針日",
        required=True,
        example="5",
    ),
    Column("start_date", DATE, "供給開始日", required=True, example="2025/04/05"),
    Column("end_date", DATE, "供給終了日"),
    Column("term_end", DATE, "契約満了の翌日"),
    Column("termination_fee", _AMOUNT, "解約金 解約違約金 違約金"),
    Column("cancel_requested", DATE, "解約申出日 解約申し出日 解約申込日"),
    Column("discount", _AMOUNT, "割引額 割引"),
]
_CUSTOMER_NAMES, _CONTRACT_NAMES = ([column.name for column in columns] for columns in (_CUSTOMER, _CONTRACT))


class ContractResource(TableResource):
    kind, title, order = "contracts", _("Customers and contracts"), 2
    key, family, import_only = ("supply_point", "start_date"), "supply_point", ("term_last_day",)
    columns = [*_CUSTOMER, *_CONTRACT, Column("term_last_day", DATE, "契約満了日")]

    class Meta:
        model = Contract

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.first_seen: dict[str, tuple[Source, int]] = {}

    def get_queryset(self) -> QuerySet:
        return Contract.objects.order_by("pk")

    def tidy(self, row: Row) -> None:
        values = row.values
        if "term_last_day" in values:
            last_day = values.pop("term_last_day")
            term_end = last_day and last_day + timedelta(1)
            if term_end and values.get("term_end") not in (None, term_end):
                self.error(row, "term_last_day", _("This must be the day before term_end."))
            values["term_end"] = term_end or values.get("term_end")
        if values.get("size") == 0:
            values["size"] = None
        if values["supply_point"].endswith("0000000"):
            self.warn(
                row, "supply_point", _("It ends in zeros, as it would if Excel had rounded it. Check all 22 digits.")
            )

    def store(self, rows: list[Row]) -> None:
        customers, customer_changes = self._store_customers(rows)
        by_point: dict[str, dict[Any, Contract]] = defaultdict(dict)
        stored = Contract.objects.filter(supply_point__among={row.values["supply_point"] for row in rows})
        for contract in stored.select_related("customer").order_by():
            by_point[contract.supply_point][contract.start_date] = contract

        applied = []
        for row, changes in zip(rows, customer_changes, strict=True):
            point, start = self.key_of(row)
            contract = by_point[point].get(start) or Contract(area=identifiers.area_of(point))
            by_point[point][start] = contract
            own = self.assign(contract, row, _CONTRACT_NAMES)
            customer = customers[row.values["customer_code"]]
            if contract.pk and contract.customer_id != customer.pk:
                own["customer_code"] = contract.customer.code, customer.code
                if contract.customer.code.lstrip("0") == customer.code:
                    self.error(row, "customer_code", _("The stored code has leading zeros, which Excel drops."))
            contract.customer_id = customer.pk
            applied.append((row, contract, own, changes | own))

        spans = contracts.read_spans([contract.pk for _row, contract, own, _all in applied if own and contract.pk])
        units, new, changed = contracts.base_units(), list[Contract](), list[Contract]()
        for row, contract, own, changes in applied:
            others = [other for other in by_point[contract.supply_point].values() if other is not contract]
            found = contracts.faults(contract, others, spans.get(contract.pk), units) if own else {}
            for name, message in (found | self._wrong_unit(row, units.get(contract.plan_id))).items():
                self.error(row, name, message)
            if not found and self.tally(row, changes, new=not contract.pk) and own:
                (changed if contract.pk else new).append(contract)
        bulk.update_all(changed, **self.history)
        bulk.insert_all(new, **self.history)
        if changed:
            contracts.refresh_bill_months(changed)
            self.scopes.append({"contracts": [contract.pk for contract in changed]})

    def _wrong_unit(self, row: Row, units: set[str] | None) -> dict[str, str]:
        typed = narrow(row.typed("size")).lower()
        unit = next((unit for suffix, unit in _SIZE_UNITS.items() if typed.endswith(suffix)), None)
        if unit and units and unit not in units:
            return {"size": _("The plan's base charge goes by %(unit)s.") % {"unit": ", ".join(units)}}
        return {}

    def _store_customers(self, rows: list[Row]) -> tuple[dict[str, Customer], list[Changes]]:
        stored = Customer.objects.filter(code__among={row.values["customer_code"] for row in rows}).order_by()
        customers = {customer.code: customer for customer in stored}
        touched, all_changes = {}, []
        for row in rows:
            code = row.values["customer_code"]
            customer = customers[code] = customers.get(code) or Customer()
            changes = self.assign(customer, row, _CUSTOMER_NAMES)
            source, line = self.first_seen.setdefault(code, (row.source, row.line))
            is_first = source is row.source and line == row.line
            for name in () if is_first else changes.keys() & source.layout.found.keys():
                message = _("%(place)s gives this customer another value: “%(value)s”.")
                self.error(row, name, message % {"place": Row(source, line, [], {}).place(), "value": changes[name][0]})
            if changes:
                customer.index()
                touched[code] = customer
            all_changes.append(changes)
        changed = [customer for customer in touched.values() if customer.pk]
        bulk.insert_all([customer for customer in touched.values() if not customer.pk], **self.history)
        bulk.update_all(changed, **self.history)
        if changed:
            self.scopes.append(
                {"contracts": list(Contract.objects.filter(customer__in=changed).values_list("pk", flat=True))}
            )
        return customers, all_changes
