"""The product's rows at one moment, as plain values."""

from decimal import Decimal
from functools import cache
from types import SimpleNamespace

from django.apps import apps

from billing.models import Invoice
from tests.year.model.bills import Bill

TABLES = {
    "customers": "billing.Customer",
    "contracts": "billing.Contract",
    "changes": "billing.ContractChange",
    "reads": "billing.Read",
    "one_offs": "billing.OneOff",
    "dismissals": "billing.Dismissal",
    "declines": "billing.Decline",
    "answers": "notices.Answer",
    "plan_prices": "tariffs.PlanVersion",
    "mandates": "receivables.Mandate",
    "entries": "receivables.Entry",
}
BOOKKEEPING = {"entered_at", "entered_by_id", "invoice_id", "lapsed", "source_id", "source_line"}
_ALSO = {
    "invoices": ("billing.Invoice", "id", "status", "digest", "flags", "accepted_by"),
    "messages": ("notices.Message", "id", "kind", "customer_id", "revision_id", "copy_of_id", "digest", "out_on"),
}


@cache
def _query(label, *names):
    return apps.get_model(label).objects.order_by("pk").values(*names)


def codes(label):
    return dict(apps.get_model(label).objects.values_list("pk", "code"))


class Stored:
    def __init__(self, earlier=None):
        sources = {name: (label,) for name, label in TABLES.items()} | _ALSO
        self.tables = {
            name: {row["id"]: SimpleNamespace(**row) for row in _query(*source).all()}
            for name, source in sources.items()
        }
        vars(self).update(self.tables)
        self.plans = earlier.plans if earlier else codes("tariffs.Plan")
        self.terms = earlier.terms if earlier else codes("tariffs.Terms")
        known = earlier.documents if earlier else {}
        self.documents = {
            pk: known[pk] for pk, row in self.invoices.items() if earlier and earlier.invoices.get(pk) == row
        }
        if new := self.invoices.keys() - self.documents.keys():
            self.documents |= Invoice.objects.in_bulk(new)

    def code(self, customer_id):
        return self.customers[customer_id].code

    def customer(self, code):
        return next(row.id for row in self.customers.values() if row.code == code)

    def contract(self, contract):
        """The product's id for one of the model's rows, as are the next."""
        key = contract.point, contract.start
        return next(row.id for row in self.contracts.values() if (row.supply_point, row.start_date) == key)

    def read(self, read):
        key = read.point, read.day, read.aside
        return max((row.id for row in self.reads.values() if (*self.site_and_day(row), row.void) == key), default=None)

    def one_off(self, one_off):
        return next(row.id for row in self.one_offs.values() if self.one_off_values(row) == one_off[1:])

    def one_off_values(self, row):
        return self.code(row.customer_id), row.supply_point, row.bill_month, row.name, row.amount

    def site_and_day(self, read):
        contract = self.contracts.get(read.contract_id)
        return contract and contract.supply_point, read.read_date

    def document(self, read, status):
        """The draft or the issued invoice of one of the model's reads."""
        pk = self.read(read)
        return next((one for one in self.with_status(status) if one.read_id == pk), None)

    def with_status(self, status):
        return [self.documents[pk] for pk, row in self.invoices.items() if row.status == status]

    def as_bill(self, invoice):
        lines = [line for line in invoice.lines if line["rule"].startswith("one_off")]
        one_offs = tuple(sorted((line["facts"]["name"], int(Decimal(line["amount"]))) for line in lines))
        return Bill(
            self.code(invoice.customer_id),
            *(invoice.period_start, invoice.read_date, invoice.bill_month, invoice.kwh),
            *(invoice.base, invoice.energy, invoice.fuel, invoice.market),
            invoice.other - sum(amount for _name, amount in one_offs),
            *(invoice.discount, one_offs, invoice.fee, invoice.total),
        )

    def restorable(self):
        """What an undo puts back. A read that is billed afresh is another row, and an entry is reversed."""
        found = set()
        for name in TABLES.keys() - {"entries"}:
            for row in self.tables[name].values():
                if not getattr(row, "void", False) and not getattr(row, "taken_back", False):
                    left_out = BOOKKEEPING | ({"id"} if name == "reads" else set())
                    found.add((name, *((key, str(value)) for key, value in vars(row).items() if key not in left_out)))
        return found
