import re
from decimal import Decimal
from functools import cached_property

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from billing.models.invoices import invoice_number
from billing.receivables import accounts, books, entries
from billing.receivables.models import Collection, Entry
from billing.receivables.resources import customer_column, customer_ids
from bizden import actions
from bizden.errors import Refused
from bizden.tables import numbers
from bizden.tables.columns import DATE, Column, Number, Parsed, Text, parse_code
from bizden.tables.report import Row
from bizden.tables.resources import TableResource
from bizden.text import narrow

Kind = Entry.Kind
LARGEST = 10**11
_KINDS = {kind.value: kind for kind in Kind} | {
    "入金": Kind.PAYMENT, "返金": Kind.REFUND, "貸倒": Kind.WRITE_OFF, "貸倒処理": Kind.WRITE_OFF,
    "償却": Kind.WRITE_OFF,
    "振込手数料": Kind.BANK_FEE, "手数料": Kind.BANK_FEE, "振込手数料の当社負担": Kind.BANK_FEE,
    "開始残高": Kind.OPENING, "期首残高": Kind.OPENING,
}  # fmt: skip
# The order within a day in which the account takes them.
_TURN = [Kind.OPENING, Kind.PAYMENT, Kind.BANK_FEE, Kind.WRITE_OFF, Kind.REFUND]


def _parse_kind(typed: str) -> str:
    if (kind := _KINDS.get(re.sub("[ -]", "_", narrow(typed).lower()))) is None:
        raise ValueError(gettext("Write one of: %(kinds)s.") % {"kinds": ", ".join(Kind.values)})
    return kind.value


def parse_invoice_number(typed: str) -> int:
    if not (found := re.fullmatch(r"(?:INV[- ]?)?([0-9]{1,12})", narrow(typed).upper())):
        raise ValueError(gettext("Write an invoice's number as INV-00000123."))
    return int(found[1])


class PaymentResource(TableResource):
    kind, title, order = "payments", _("Payments"), 7
    key, family = ("customer_code", "reference"), "customer_code"
    columns = [
        customer_column(),
        Column("paid_on", DATE, "入金日 日付 支払日", required=True, example="2025-06-11"),
        Column(
            "amount",
            Number(places=0, least=-LARGEST, most=LARGEST, units=numbers.YEN),
            "金額 入金額 入金金額",
            required=True,
        ),
        Column("reference", Text(60, parse_code), "整理番号 参照番号 伝票番号", required=True, example="R1"),
        Column("invoice", Parsed(parse_invoice_number, invoice_number), "請求書番号", attribute="invoice.serial"),
        Column("kind", Text(10, _parse_kind), "種類 区分", example="payment"),
        Column("reason", Text(200), "理由 備考"),
    ]

    books = actions.MONEY

    class Meta:
        model = Entry

    @classmethod
    def permission(cls, action: str) -> str:
        return super().permission("add" if action == "change" else action)

    def get_queryset(self) -> QuerySet[Entry]:
        """What staff typed or imported, and has not been reversed."""
        return Entry.objects.filter(reference__isnull=False, reversals=None).order_by("customer__code", "paid_on", "pk")

    @cached_property
    def user(self) -> User | None:
        return User.objects.filter(pk=self.history["user_id"]).first()

    def tidy(self, row: Row) -> None:
        row.values["kind"] = row.values.get("kind") or Kind.PAYMENT.value

    def store(self, rows: list[Row]) -> None:
        try:
            collection = books.lock()
        except Refused as refusal:
            for row in rows[:1]:
                self.error(row, "", refusal)
            return
        ids = customer_ids(row.values["customer_code"] for row in rows)
        keyed = Entry.objects.filter(
            customer__among=ids.values(), reference__among={row.values["reference"] for row in rows}
        )
        stored = {(entry.customer_id, entry.reference): entry for entry in keyed.order_by()}
        serials = {row.values["invoice"] for row in rows if row.values.get("invoice")}
        named = Invoice.objects.filter(serial__among=serials).only("serial", "customer_id", "read_id").order_by()
        invoices = {invoice.serial: invoice for invoice in named}
        new = []
        for row in rows:
            values = row.values
            if values["customer_code"] not in ids:
                self.error(row, "customer_code", gettext("There is no such customer."))
            elif values.get("invoice") is not None and values["invoice"] not in invoices:
                self.error(row, "invoice", gettext("There is no such invoice."))
            else:
                entry = Entry(
                    customer_id=ids[values["customer_code"]],
                    kind=values["kind"],
                    paid_on=values["paid_on"],
                    amount=Decimal(values["amount"]),
                    reference=values["reference"],
                    invoice=invoices.get(values.get("invoice")),
                    reason=values.get("reason", ""),
                    created_by_id=self.history["user_id"],
                )
                if old := stored.get((entry.customer_id, entry.reference)):
                    self._compare(row, old, entry)
                else:
                    new.append((row, entry))
        entries.store(collection, self._accepted(collection, new))

    def _compare(self, row: Row, old: Entry, new: Entry) -> None:
        compared = {"paid_on": "paid_on", "amount": "amount", "kind": "kind", "invoice": "invoice_id"}
        for name, attribute in compared.items():
            if name in row.values and getattr(old, attribute) != getattr(new, attribute):
                message = gettext(
                    "An entry with this reference has another value. Reverse it, and use a new reference."
                )
                self.error(row, name, message)
                return
        self.tally(row, {}, new=False)

    def _accepted(self, collection: Collection, new: list[tuple[Row, Entry]]) -> list[Entry]:
        """A file may be in any order, so a refund is judged with the payments before it in time."""
        loaded, accepted = accounts.load(collection, list({entry.customer_id for _row, entry in new})), []
        for row, entry in sorted(new, key=lambda pair: (pair[1].paid_on, _TURN.index(Kind(pair[1].kind)))):
            account = loaded[entry.customer_id]
            if self.user and not self.user.has_perm(entries.permission_for(entry.kind)):
                self.error(row, "kind", gettext("Only a manager can record anything but a payment."))
            elif fault := entries.fault(collection, account, entry):
                self.error(row, *fault)
            else:
                for name, doubt in entries.doubts(collection, account, entry):
                    self.warn(row, name, doubt)
                account.movements.append(entries.as_movement(entry))
                accepted.append(entry)
                self.tally(row, {name: (None, row.values[name]) for name in ("paid_on", "amount", "kind")}, new=True)
        return accepted
