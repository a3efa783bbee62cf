"""The files of contract changes and of one-off charges and credits."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from operator import attrgetter
from typing import Any

from django.db.models import F, Max, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, ContractChange, Invoice, OneOff
from billing.models.contracts import MOST_YEN
from billing.resources import ENTERED_BEFORE, NO_CONTRACT, supply_point_column
from billing.resources.contract_columns import CUSTOMER_CODE, DISCOUNT, PLAN, SIZE, TERMS, wrong_unit
from billing.supply import dated_changes
from billing.supply.sizes import Units
from bizden import actions
from bizden.actions import Subject
from bizden.db import bulk
from bizden.tables import units as units_in_words
from bizden.tables.columns import DATE, MONTH, YES_NO, Column, Number, Parsed, Text, unprintable
from bizden.tables.numbers import YEN, parse_yes_no
from bizden.tables.report import Row
from bizden.tables.resources import Changes, TableResource
from bizden.text import search_key
from tariffs.options import parse_options
from tariffs.rating.supply import CHANGEABLE


def _contracts_at(rows: list[Row]) -> QuerySet[Contract]:
    return Contract.objects.filter(supply_point__among={row.values["supply_point"] for row in rows}).order_by()


def _parse_taxed(typed: str) -> bool:
    word = search_key(typed)
    if units_in_words.stated(word) == {"税抜"}:
        raise ValueError(str(_("Amounts include tax. Convert the amount.")))
    if word in ("非課税", "不課税", "課税対象外", "対象外"):
        return False
    return word in ("課税", "課税対象", "対象", "税込", "内税") or parse_yes_no(typed)


class ChangeResource(TableResource):
    kind, title, order = "changes", _("Contract changes"), 3
    key, family = ("supply_point", "from_date"), "supply_point"
    columns = [
        supply_point_column("contract.supply_point"),
        Column("from_date", DATE, "変更日 適用開始日 変更適用日 契約変更日", required=True, example="2025/08/20"),
        Column("plan", PLAN, "プラン 料金プラン プランコード", attribute="plan_id"),
        SIZE,
        Column("terms", TERMS, "約款 約款コード", attribute="terms_id"),
        DISCOUNT,
        Column("options", Text(200, parse_options), "オプション"),
    ]

    class Meta:
        model = ContractChange

    def get_queryset(self) -> QuerySet:
        """Without those that a cancellation has overtaken."""
        supplied = Q(contract__end_date=None) | Q(from_date__lt=F("contract__end_date"))
        return ContractChange.objects.filter(supplied, contract__withdrawn=False).order_by("pk")

    def tidy(self, row: Row) -> None:
        if row.values.get("size") == 0:
            self.error(row, "size", _("This cannot be zero."))

    def store(self, rows: list[Row]) -> None:
        by_point, by_contract = defaultdict(list), defaultdict(list)
        for contract in _contracts_at(rows).prefetch_related("changes"):
            by_point[contract.supply_point].append(contract)
        for row in rows:
            point, day = self.key_of(row)
            if found := [c for c in by_point[point] if c.start_date <= day < (c.end_date or date.max)]:
                by_contract[found[0]].append(row)
                booked = {c.customer_id for c in by_point[point] for one in c.changes.all() if one.from_date == day}
                if booked and found[0].customer_id not in booked:
                    message = _("An earlier holder booked a change for this day. This row gives it to the present one.")
                    self.warn(row, "from_date", message)
            elif by_point[point]:
                self.error(row, "from_date", _("The supply point has no contract on this day."))
            else:
                self.error(row, "supply_point", NO_CONTRACT)
        issued = Invoice.objects.filter(
            read__contract__among=[contract.pk for contract in by_contract], status="issued"
        )
        self.billed_up_to = dict(issued.order_by().values_list("read__contract").annotate(Max("read_date")))
        removed = ContractChange.history.filter(contract__among=[one.pk for one in by_contract], history_type="-")
        self.removed = set(removed.order_by().values_list("contract", "from_date"))
        units = Units()
        written = [change for contract, own in by_contract.items() for change in self._merge(contract, own, units)]
        changed = [change for change in written if change.pk]
        actions.widen(Subject.of(points=[change.contract.supply_point for change in written]))
        bulk.insert_all([change for change in written if not change.pk], **self.history)
        bulk.update_all(changed, **self.history)
        if written:
            self.scopes.append({"contracts": [change.contract_id for change in written]})

    def _merge(self, contract: Contract, rows: list[Row], units: Units) -> Iterable[ContractChange]:
        before, stored = contract.as_supply(), {change.from_date: change for change in contract.changes.all()}
        applied = []
        for row in rows:
            day = row.values["from_date"]
            change = stored.setdefault(day, ContractChange(contract=contract, from_date=day))
            applied.append((row, change, self.assign(change, row, CHANGEABLE)))
        in_order = sorted(stored.values(), key=attrgetter("from_date"))
        after = replace(before, changes=tuple(change.as_change() for change in in_order))
        if message := dated_changes.upset(before, after, units):
            self.error(rows[0], "from_date", message)
        for row, change, changes in applied:
            plan = after.on(change.from_date).plan
            faults = dated_changes.faults(after, change.as_change(), units) if changes else {}
            if change.names_nothing:
                faults["from_date"] = str(_("The row changes nothing. A change is withdrawn on its contract's page."))
            for name, message in (faults | wrong_unit(row, {units.of(plan, change.from_date)} - {""})).items():
                self.error(row, name, message)
            if not faults and self.tally(row, changes, new=not change.pk):
                if doubt := units.doubt(plan, change.size, change.from_date):
                    self.warn(row, "size", doubt)
                self._warn(row, change, changes)
                yield change

    def _warn(self, row: Row, change: ContractChange, changes: Changes) -> None:
        for name, (old, new) in changes.items():
            if change.pk and old not in (None, "") and new in (None, ""):
                message = _("This cell is empty, so the change of that day no longer has its “%(value)s”.")
                self.warn(row, name, message % {"value": old})
        if not change.pk and (change.contract_id, change.from_date) in self.removed:
            self.warn(row, "from_date", ENTERED_BEFORE)
        if change.from_date < self.billed_up_to.get(change.contract_id, date.min):
            self.warn(row, "from_date", _("Invoices are issued for days after this one, and will get corrections."))


class OneOffResource(TableResource):
    kind, title, order = "one-offs", _("One-off charges and credits"), 4
    key, family, month_field = ("customer_code", "supply_point", "bill_month", "name"), "supply_point", "bill_month"
    columns = [
        CUSTOMER_CODE,
        supply_point_column("supply_point"),
        Column("bill_month", MONTH, "検針月 請求月 請求年月 検針年月", required=True, example="2025/08"),
        Column(
            "name", Text(40, caution=unprintable), "名称 項目 項目名 品目 内容", required=True, example="再発行手数料"
        ),
        Column(
            "amount",
            Number(places=0, least=-MOST_YEN, most=MOST_YEN, units=YEN | {"税込", "税込み"}),
            "金額",
            required=True,
            example="330",
        ),
        Column("taxed", Parsed(_parse_taxed, YES_NO.write), "課税 課税対象 課税区分 税区分 消費税区分", example="はい"),
    ]

    class Meta:
        model = OneOff

    def get_queryset(self) -> QuerySet:
        return OneOff.objects.order_by("pk")

    def tidy(self, row: Row) -> None:
        if row.values.get("taxed", True) is None:
            row.values["taxed"] = True

    def subject_of(self, instances: list[Any]) -> Subject:
        return Subject.of(points=[one_off.supply_point for one_off in instances])

    def stored(self, rows: list[Row]) -> QuerySet:
        self.holders: dict[str, list[Contract]] = defaultdict(list)
        for contract in _contracts_at(rows).select_related("customer"):
            self.holders[contract.supply_point].append(contract)
        found = OneOff.objects.filter(supply_point__among=self.holders).select_related("customer", "invoice")
        found = found.defer("invoice__lines", "invoice__details")
        self.as_stored = {one_off.pk: one_off.as_one_off() for one_off in found}
        customers = {contract.customer_id for own in self.holders.values() for contract in own}
        earlier = OneOff.history.filter(customer__among=customers).order_by()
        self.earlier = set(earlier.values_list("customer", "supply_point", "bill_month", "name"))
        return found

    def assign(self, instance: Any, row: Row, names: Iterable[str]) -> Any:
        return super().assign(instance, row, [name for name in names if name != "customer_code"])

    def check(self, instance: OneOff, row: Row) -> None:
        super().check(instance, row)
        if (invoice := instance.invoice) and invoice.is_alone and instance.as_one_off() != self.as_stored[instance.pk]:
            message = _("This one-off was issued alone, as %(number)s. Cancel that invoice first.")
            self.error(row, "amount", message % {"number": invoice.number})
        holders = self.holders[instance.supply_point]
        if own := [contract for contract in holders if contract.customer.code == row.values["customer_code"]]:
            instance.customer = own[0].customer
            if not instance.pk and (doubt := instance.month_doubt(own)):
                self.warn(row, "bill_month", doubt)
            key = instance.customer_id, instance.supply_point, instance.bill_month, instance.name
            if not instance.pk and key in self.earlier:
                self.warn(row, "name", ENTERED_BEFORE)
        elif not holders:
            self.error(row, "supply_point", NO_CONTRACT)
        elif not instance.pk:
            self.error(row, "customer_code", _("This customer has no contract at the supply point."))
