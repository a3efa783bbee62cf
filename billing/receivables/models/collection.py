from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.receivables.models.fields import ACCOUNT_TYPES
from bizden.changes import Scope

LEAST_NOTICE_DAYS = 15


def _between(least: int, most: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class Collection(models.Model):
    """How money is collected. There is at most one; until there is, nobody owes anything."""

    collect_from = models.DateField(
        _("collect from"),
        help_text=_("Documents issued from this day on are owed. Earlier ones were settled elsewhere."),
    )
    closed_through = models.DateField(
        _("books closed through"),
        null=True,
        blank=True,
        help_text=_("Nothing new can be dated on or before this day."),
    )
    debit_day = models.PositiveSmallIntegerField(
        _("debit day"),
        null=True,
        blank=True,
        validators=_between(1, 31),
        help_text=_("Invoices of customers who pay by direct debit fall due on this day of the month."),
    )
    consignor_code = models.CharField(_("consignor code"), max_length=10, blank=True)
    consignor_name = models.CharField(_("consignor name in kana"), max_length=80, blank=True)
    bank = models.CharField(_("bank code"), max_length=4, blank=True)
    branch = models.CharField(_("branch code"), max_length=3, blank=True)
    account_type = models.CharField(_("account type"), max_length=1, choices=ACCOUNT_TYPES, blank=True)
    account_number = models.CharField(_("account number"), max_length=7, blank=True)
    line_ends = models.BooleanField(
        _("line ends in request files"), default=True, help_text=_("Turn this off if the bank wants none.")
    )
    remind_after = models.PositiveSmallIntegerField(
        _("days from due date to reminder"), default=10, validators=_between(1, 365)
    )
    warn_after = models.PositiveSmallIntegerField(
        _("days from reminder to warning"), default=20, validators=_between(1, 365)
    )
    notice_days = models.PositiveSmallIntegerField(
        _("days from warning to termination"), default=LEAST_NOTICE_DAYS, validators=_between(LEAST_NOTICE_DAYS, 365)
    )
    only = models.BooleanField(default=True, unique=True, editable=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("collection settings")
        verbose_name_plural = _("collection settings")
        constraints = [models.CheckConstraint(condition=models.Q(only=True), name="one_collection")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def is_closed(self, day: date) -> bool:
        return self.closed_through is not None and day <= self.closed_through

    def scopes(self) -> list[Scope]:
        return []


class LedgerName(models.Model):
    """What the retailer's ledger calls one of the journal's accounts, where that is not bizden's default."""

    role = models.CharField(max_length=20, unique=True)
    name = models.CharField(_("account name"), max_length=24)
    sub_account = models.CharField(_("sub-account"), max_length=24, blank=True)
    tax_category = models.CharField(_("tax category"), max_length=32, blank=True)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return self.name
