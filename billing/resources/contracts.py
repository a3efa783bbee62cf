from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, ContractChange, Customer, Invoice, identifiers
from billing.models.contracts import unprintable_in
from billing.resources import ENTERED_BEFORE, customer_codes
from billing.resources.contract_columns import COLUMNS, CONTRACT_NAMES, CUSTOMER_NAMES, wrong_unit
from billing.supply import contracts, dated_changes, hooks, places, supplies
from billing.supply.sizes import Units
from bizden import actions
from bizden.actions import Subject
from bizden.db import bulk
from bizden.tables.report import Row, Source
from bizden.tables.resources import Changes, TableResource
from tariffs.rating import Supply
from tariffs.rating.supply import CHANGEABLE


class _Applied(NamedTuple):
    row: Row
    contract: Contract
    own: Changes
    """What the row changes in the contract, as against its customer."""
    of_customer: Changes
    before: Supply | None
    """Only for a stored contract that has changes."""


class ContractResource(TableResource):
    kind, title, order = "contracts", _("Customers and contracts"), 2
    key, family, import_only = ("supply_point", "start_date"), "supply_point", ("term_last_day",)
    columns = COLUMNS
    also_writes = (Customer,)

    class Meta:
        model = Contract

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.first_seen: dict[str, tuple[Source, int]] = {}
        self.places_kept: set[int] = set()

    @cached_property
    def code_doubts(self) -> customer_codes.Doubts:
        return customer_codes.Doubts()

    def get_queryset(self) -> QuerySet:
        return Contract.objects.order_by("pk")

    def shown(self, name: str, value: Any, row: Row) -> str:
        is_new_size, given = name == "size" and value is row.values["size"], row.values
        with_unit = self.units.shown(given["plan"], value, given["start_date"]) if is_new_size else ""
        return with_unit or super().shown(name, value, row)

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
        stored = Contract._base_manager.filter(supply_point__among={row.values["supply_point"] for row in rows})
        withdrawn = set()
        for contract in stored.select_related("customer").order_by():
            if contract.withdrawn:
                withdrawn.add((contract.supply_point, contract.start_date, contract.customer.code))
            else:
                by_point[contract.supply_point][contract.start_date] = contract

        self.units, self.base_units = Units(), contracts.base_units()
        dated = supplies.changes_of([contract.pk for own in by_point.values() for contract in own.values()])
        applied = []
        for row, of_customer in zip(rows, customer_changes, strict=True):
            point, start = self.key_of(row)
            if start not in by_point[point] and (point, start, row.values["customer_code"]) in withdrawn:
                passed = _("This contract was withdrawn, so it is not entered again. If it is right, add it by hand.")
                self.warn(row, "start_date", passed)
                self.tally(row, of_customer, new=False)
                continue
            contract = by_point[point].get(start) or Contract(area=identifiers.area_of(point))
            by_point[point][start] = contract
            before = replace(contract.as_first_agreed(), changes=dated[contract.pk]) if contract.pk in dated else None
            own = self._apply(row, contract, customers[row.values["customer_code"]], before)
            applied.append(_Applied(row, contract, own, of_customer, before))

        edited = [entry.contract.pk for entry in applied if entry.own and entry.contract.pk]
        spans, billed = contracts.read_spans(edited), _billed(edited)
        adding = {entry.contract.customer_id for entry in applied if not entry.contract.pk}
        earlier = Contract.history.filter(customer__among=adding).order_by()
        self.earlier = set(earlier.values_list("customer", "supply_point", "start_date"))
        new, changed, points = list[Contract](), list[Contract](), list[str]()
        for entry in applied:
            row, contract, own = entry.row, entry.contract, entry.own
            others = [other for other in by_point[contract.supply_point].values() if other is not contract]
            found = self._faults(entry, others, spans.get(contract.pk), billed=contract.pk in billed) if own else {}
            for name, message in (found | wrong_unit(row, self.base_units.get(row.values["plan"]))).items():
                self.error(row, name, message)
            if not found and self.tally(row, entry.of_customer | own, new=not contract.pk) and own:
                self._warn(entry, billed=contract.pk in billed)
                (changed if contract.pk else new).append(contract)
                if contract.pk or others:
                    points.append(contract.supply_point)
        actions.widen(Subject.of(points=points, customers=[contract.customer_id for contract in changed]))
        bulk.update_all(changed, **self.history)
        bulk.insert_all(new, **self.history)
        if changed:
            contracts.refresh_bill_months(changed)
        if moved := [entry.contract.pk for entry in applied if "customer_code" in entry.own]:
            ContractChange.objects.filter(contract__among=moved).delete()
            for hook in hooks.customer_replaced:
                hook(moved)
        if points:
            self.scopes.append({"points": points})

    def _apply(self, row: Row, contract: Contract, customer: Customer, before: Supply | None) -> Changes:
        names = CONTRACT_NAMES
        # Customer lists are often imported again with today's values, which are no news.
        if before and contract.customer_id == customer.pk:
            held = set(dated_changes.values_held(before, self.units))
            given = row.values | {"options": frozenset(row.values.get("options", "").split())}
            names = [name for name in names if (name, given.get(name) or None) not in held]
        is_another = contract.pk and contract.customer_id != customer.pk
        if is_another:  # The right customer inherits no cancellation that the file does not give them.
            row.values = dict.fromkeys(("end_date", "cancel_requested")) | row.values
        if contract.site_address and row.values.get("site_address") == "":
            names = [name for name in names if name != "site_address"]
        if contract.site_address and not row.values.get("site_address") and self._was_kept(row, contract, customer):
            message = _("The place of supply stays at %(address)s. To change it, give the site address.")
            self.warn(row, "address", message % {"address": contract.site_address})
        own = self.assign(contract, row, names)
        if is_another:
            own["customer_code"] = contract.customer.code, customer.code
            if customer_codes.is_damaged_form(customer.code, of=contract.customer.code):
                message = _("The stored code is %(code)s. Excel drops leading zeros, and digits after the 15th.")
                self.error(row, "customer_code", message % {"code": contract.customer.code})
        contract.customer_id = customer.pk
        if "site_address" in own:
            contract.index()
        return own

    def _was_kept(self, row: Row, contract: Contract, customer: Customer) -> bool:
        """Whether the row, which has no site address, could be read as moving the place to the customer's address."""
        is_cleared = "site_address" in row.values and contract.site_address != customer.address
        is_moved = contract.customer_id != customer.pk and contract.site_address != customer.address
        return is_cleared or is_moved or contract.pk in self.places_kept

    def _faults(
        self, entry: _Applied, others: list[Contract], span: contracts.Span | None, *, billed: bool
    ) -> dict[str, str]:
        found = contracts.faults(entry.contract, others, span, self.base_units)
        if entry.own.keys() & {"cancel_requested", "end_date"}:
            found |= contracts.request_fault(entry.contract)
        if entry.before:
            after = replace(entry.contract.as_first_agreed(), changes=entry.before.changes)
            found |= dated_changes.faults_of_correction(entry.before, after, self.units)
        if billed and "customer_code" in entry.own:
            message = _(
                "This contract's invoices are issued to %(code)s. On its page, change the holder from a date, "
                "or bill it afresh to the right customer."
            )
            found["customer_code"] = message % {"code": entry.own["customer_code"][0]}
        return found

    def _warn(self, entry: _Applied, *, billed: bool) -> None:
        row, contract, own = entry.row, entry.contract, entry.own
        if billed and (names := [name for name in CHANGEABLE if name in own]):
            message = _(
                "This corrects the contract from its first day, and its issued invoices with it. "
                "For a change from a date, import it as contract changes (changes) instead."
            )
            self.warn(row, names[0], message)
        if not contract.pk and (contract.customer_id, contract.supply_point, contract.start_date) in self.earlier:
            self.warn(row, "supply_point", ENTERED_BEFORE)
        was_leaving = [name for name in ("end_date", "cancel_requested") if name in own and own[name][0]]
        if contract.pk and was_leaving:
            message = _("This takes the place of the cancellation on file, which has %(day)s here.")
            self.warn(row, was_leaving[0], message % {"day": own[was_leaving[0]][0]})
        if (
            billed
            and contract.end_date
            and (names := [name for name in ("termination_fee", "term_end") if name in own])
        ):
            self.warn(row, names[0], _("The contract is cancelled, so this can change the fee on its closing bill."))
        if "customer_code" in own:
            message = _("This takes the contract away from customer %(code)s, from its first day.")
            self.warn(row, "customer_code", message % {"code": own["customer_code"][0]})
        if own.keys() & {"size", "plan"} and (
            doubt := self.units.doubt(contract.plan_id, contract.size, contract.start_date)
        ):
            self.warn(row, "size", doubt)
        if "site_address" in own:
            for name, doubt in unprintable_in(contract, "site_address").items():
                self.warn(row, name, doubt)

    def _store_customers(self, rows: list[Row]) -> tuple[dict[str, Customer], list[Changes]]:
        stored = Customer.objects.filter(code__among={row.values["customer_code"] for row in rows}).order_by()
        customers = {customer.code: customer for customer in stored}
        touched, all_changes = {}, []
        addresses = {customer.pk: customer.address for customer in stored}
        doubtful = self.code_doubts.about({row.values["customer_code"] for row in rows} - customers.keys())
        for row in rows:
            code = row.values["customer_code"]
            if code in doubtful:
                self.warn(row, "customer_code", doubtful.pop(code))
            customer = customers[code] = customers.get(code) or Customer()
            changes = self.assign(customer, row, CUSTOMER_NAMES)
            source, line = self.first_seen.setdefault(code, (row.source, row.line))
            is_first = source is row.source and line == row.line
            for name in () if is_first else changes.keys() & source.layout.found.keys():
                message = _("%(place)s gives this customer another value: “%(value)s”.")
                self.error(row, name, message % {"place": Row(source, line, [], {}).place(), "value": changes[name][0]})
            if changes:
                customer.index()
                touched[code] = customer
                for name, doubt in customer.doubts().items():
                    if (column := "customer_name" if name == "name" else name) in changes:
                        self.warn(row, column, doubt)
            all_changes.append(changes)
        changed = [customer for customer in touched.values() if customer.pk]
        bulk.insert_all([customer for customer in touched.values() if not customer.pk], **self.history)
        if changed:
            own = Contract.objects.filter(customer__among=[customer.pk for customer in changed]).order_by()
            points = dict(own.values_list("pk", "supply_point"))
            actions.widen(Subject.of(customers=[customer.pk for customer in changed], points=points.values()))
            moved = {one.pk: addresses[one.pk] for one in changed if one.address != addresses[one.pk]}
            self.places_kept.update(contract.pk for contract in places.keep(moved, **self.history))
            bulk.update_all(changed, **self.history)
            self.scopes.append({"contracts": list(points), "particulars": True})
        return customers, all_changes


def _billed(contract_ids: list[int]) -> set[int]:
    current = Invoice.objects.filter(read__contract__among=contract_ids, status=Invoice.Status.ISSUED)
    return set(current.order_by().values_list("read__contract", flat=True).distinct()) if contract_ids else set()
