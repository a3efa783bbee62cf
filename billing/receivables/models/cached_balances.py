"""Defines the cached balances, which keep the debtors' list and the matching page quick.

Only `billing.receivables.cached_balances` writes these tables. Code that moves money never reads them.
"""

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables.models.fields import yen_field


class Standing(models.Model):
    """Caches the balance and the open debts of one customer. A customer whose balance is 0 has no row."""

    id = models.BigIntegerField(primary_key=True)
    """Equals the id of the customer."""
    customer = models.ForeignObject(Customer, models.DO_NOTHING, ["id"], ["id"], related_name="+")
    balance = yen_field(_("balance"))
    oldest_due = models.DateField(null=True)
    oldest_open = yen_field(_("open"), null=True)
    debts = models.JSONField()
    """Lists the due date and the open amount of each debt, in the order in which credit pays the debts."""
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
    """Caches the sum of all customers' open debts that have one due date."""

    due_on = models.DateField(unique=True)
    open = yen_field(_("open"))

    def __str__(self) -> str:
        return f"{self.due_on}: {self.open}"


class StandingsMark(models.Model):
    """Records the number of the last document that the cache includes.

    Invoice numbers are committed in order, so no document with a lower number can appear later.
    """

    collect_from = models.DateField(null=True)
    serial = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return str(self.serial)
