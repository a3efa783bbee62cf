"""Copies that keep the debtors' list and the matching page quick. `cached_balances.refresh` alone writes them.

Nothing that moves money reads them.
"""

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables.models.fields import yen_field


class Standing(models.Model):
    """For each customer whose balance is not 0."""

    id = models.BigIntegerField(primary_key=True)
    """The customer's."""
    customer = models.ForeignObject(Customer, models.DO_NOTHING, ["id"], ["id"], related_name="+")
    balance = yen_field(_("balance"))
    oldest_due = models.DateField(null=True)
    oldest_open = yen_field(_("open"), null=True)
    debts = models.JSONField()
    """Due date and open amount, in the order in which credit pays them."""
    name_key = models.TextField()

    class Meta:
        indexes = [
            models.Index(fields=["oldest_due", "id"], name="standing_oldest_due"),
            models.Index(fields=["balance", "id"], name="standing_balance"),
            models.Index(fields=["oldest_open"], name="standing_oldest_open"),
            models.Index(fields=["name_key"], name="standing_name"),
        ]

    def __str__(self) -> str:
        return f"{self.pk}: {self.balance}"


class DueTotal(models.Model):
    """The sum of all customers' open debts of one due date."""

    due_on = models.DateField(unique=True)
    open = yen_field(_("open"))

    def __str__(self) -> str:
        return f"{self.due_on}: {self.open}"


class StandingsMark(models.Model):
    """The last document that the copies take in. Numbers are committed in order, so none slips in behind it."""

    collect_from = models.DateField(null=True)
    serial = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return str(self.serial)
