"""What is agreed after a contract has begun: dated changes, and one-off charges and credits."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models.contracts import MOST_YEN, Contract, Customer
from bizden.changes import Scope
from bizden.fields import MonthField, amount_field
from bizden.months import add_months, iso_month, month_of
from tariffs import rating
from tariffs.models import Plan, Terms
from tariffs.options import NO_OPTIONS


class ContractChange(models.Model):
    """Other values for a contract from a day on (契約変更). An empty value means as before."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="changes", verbose_name=_("contract"))
    from_date = models.DateField(_("changes from"))
    plan = models.ForeignKey(Plan, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("plan"))
    size = amount_field(_("size (A, kVA or kW)"), digits=6, least="0.01", null=True, blank=True)
    terms = models.ForeignKey(Terms, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("terms"))
    discount = models.PositiveIntegerField(
        _("discount per bill"), null=True, blank=True, validators=[MaxValueValidator(MOST_YEN)]
    )
    options = models.CharField(_("options"), max_length=200, blank=True)
    """Codes separated by spaces, or `none`."""
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("contract change")
        verbose_name_plural = _("contract changes")
        ordering = ["from_date", "id"]
        constraints = [models.UniqueConstraint(fields=["contract", "from_date"], name="one_change_a_day")]

    def __str__(self) -> str:
        return f"{self.contract} {self.from_date}"

    def get_absolute_url(self) -> str:
        return self.contract.page_url()

    def scopes(self) -> list[Scope]:
        return [{"contracts": [self.contract_id]}]

    def as_change(self) -> rating.Change:
        options = frozenset(self.options.split()) - {NO_OPTIONS} if self.options else None
        return rating.Change(self.from_date, self.plan_id, self.size, self.terms_id, self.discount, options)

    @property
    def names_nothing(self) -> bool:
        return self.as_change() == rating.Change(self.from_date)


class OneOff(models.Model):
    """A charge or a credit for a customer at one supply point. `invoicing.one_offs` says which bill takes it."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="one_offs", verbose_name=_("customer"))
    supply_point = models.CharField(_("supply point"), max_length=22, db_index=True)
    bill_month = MonthField(_("bill month"))
    name = models.CharField(_("name on the bill"), max_length=40)
    amount = models.DecimalField(
        _("amount (yen)"),
        max_digits=9,
        decimal_places=0,
        validators=[MinValueValidator(Decimal(-MOST_YEN)), MaxValueValidator(Decimal(MOST_YEN))],
        help_text=_("Tax included. A credit is negative."),
    )
    taxed = models.BooleanField(_("bears consumption tax"), default=True)
    invoice = models.ForeignKey("Invoice", models.SET_NULL, null=True, editable=False, related_name="+")
    """The current invoice that has it. Until there is one, it is waiting."""
    history = HistoricalRecords(excluded_fields=["invoice"])

    class Meta:
        verbose_name = _("one-off charge or credit")
        verbose_name_plural = _("one-off charges and credits")
        ordering = ["-bill_month", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "supply_point", "bill_month", "name"],
                name="one_off_once",
                violation_error_message=_("That bill already has a charge or credit of this name."),
            )
        ]

    def __str__(self) -> str:
        return f"{iso_month(self.bill_month)} {self.name}"

    def clean(self) -> None:
        if self.amount == 0:
            raise ValidationError({"amount": _("This cannot be zero.")})

    def month_doubt(self, contracts: Iterable[Contract]) -> str:
        """`contracts` are the customer's at the supply point."""
        for contract in contracts:
            last = contract.end_date and add_months(month_of(contract.end_date), 1)
            if month_of(contract.start_date) <= self.bill_month <= (last or date.max):
                return ""
        return str(_("The customer is not supplied here in that month. Check the month."))

    def scopes(self) -> list[Scope]:
        return [{"points": [self.supply_point]}]

    def as_one_off(self) -> rating.OneOff:
        return rating.OneOff(self.name, int(self.amount), self.taxed)
