from copy import copy

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.receivables import books
from billing.receivables.debits import mandates
from billing.receivables.models import Mandate
from billing.receivables.resources import account_columns, customer_column, customer_ids
from bizden import actions
from bizden.db import bulk
from bizden.tables.columns import YES_NO, Column, Text
from bizden.tables.report import Row
from bizden.tables.resources import TableResource


class _DebitNumber(Text):
    def __init__(self) -> None:
        super().__init__(20, mandates.PARSERS["debit_number"])
        self.write = lambda number: number.lstrip("0") or "0"


class MandateResource(TableResource):
    kind, title, order = "mandates", _("Mandates"), 8
    key, family, confidential = ("customer_code",), "customer_code", True
    books = actions.MONEY
    columns = [
        customer_column(),
        *account_columns(required=True),
        Column(
            "holder",
            Text(120, mandates.PARSERS["holder"]),
            "口座名義 預金者名 口座名義人 口座名義カナ 名義人",
            required=True,
            example="カ）ミホンショウジ",
        ),
        Column("debit_number", _DebitNumber(), "顧客番号 振替番号"),
        Column("debited_before", YES_NO, "振替実績 振替実績あり"),
    ]

    class Meta:
        model = Mandate

    def tidy(self, row: Row) -> None:
        values = row.values
        try:
            values["branch"], values["account_number"] = mandates.plain_account(
                values["bank"], values["branch"], values["account_number"]
            )
        except ValueError as unfit:
            self.error(row, *unfit.args)
        if "debited_before" in values:
            values["debited_before"] = bool(values["debited_before"])
        if not values.get("debit_number"):
            values.pop("debit_number", None)  # The number is stable, so an empty cell does not clear it.

    def store(self, rows: list[Row]) -> None:
        books.hold()
        ids = customer_ids(row.values["customer_code"] for row in rows)
        stored = {one.customer_id: one for one in Mandate.objects.filter(customer__among=ids.values()).order_by()}
        claimed = Mandate.objects.filter(debit_number__among=[row.values.get("debit_number", "") for row in rows])
        owners = dict(claimed.order_by().values_list("debit_number", "customer"))
        new, changed = list[Mandate](), list[Mandate]()
        for row in rows:
            if (customer := ids.get(row.values["customer_code"])) is None:
                self.error(row, "customer_code", gettext("There is no such customer."))
                continue
            old = stored.get(customer)
            mandate = copy(old) if old else Mandate(customer_id=customer)
            changes = self.assign(mandate, row, [name for name in row.values if name != "customer_code"])
            mandates.complete(mandate, old)
            owner = owners.setdefault(mandate.debit_number, customer) if mandate.debit_number else None
            if message := mandates.fault_of_number(mandate, old, owner=owner):
                self.error(row, "debit_number", message)
            elif self.tally(row, changes, new=old is None):
                (changed if old else new).append(mandate)
                if old and old.suspended and not mandate.suspended:
                    message = gettext(
                        "This change resumes a suspended mandate (%(why)s). Check that the list is not an old one."
                    )
                    self.warn(row, "customer_code", message % {"why": old.get_suspended_display()})
                for name, doubt in mandates.doubts(mandate):
                    self.warn(row, name, doubt)
        actions.widen(actions.Subject.of(customers=[mandate.customer_id for mandate in changed]))
        bulk.update_all(changed, **self.history)
        mandates.give_numbers(new)
        bulk.insert_all(new, **self.history)
