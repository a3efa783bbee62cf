from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models import Customer, Invoice
from billing.receivables.core import account
from billing.receivables.models.debits import DebitRequest
from billing.receivables.models.deposits import Deposit
from billing.receivables.models.fields import staff_field, yen_field
from bizden.db.triggers import Freeze


class Entry(models.Model):
    """Money on a customer's account. A mistake is undone by an entry of the same kind and the opposite amount."""

    class Kind(models.TextChoices):
        PAYMENT = account.PAYMENT, _("Payment")
        REFUND = account.REFUND, _("Refund")
        WRITE_OFF = account.WRITE_OFF, _("Write-off")
        BANK_FEE = account.BANK_FEE, _("Bank fee absorbed")
        OPENING = account.OPENING, _("Opening balance")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="entries", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    paid_on = models.DateField(_("date"), db_index=True)
    amount = yen_field(_("amount"))
    reference = models.CharField(_("reference"), max_length=60, null=True)  # noqa: DJ001  (NULLs never clash)
    """The key of what staff typed or imported. What came from a bank's file has none."""
    # An issued invoice is never deleted, and a constraint here would slow the deleting of every draft.
    invoice = models.ForeignKey(
        Invoice, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )
    deposit = models.ForeignKey(Deposit, models.PROTECT, null=True, related_name="entries", db_index=False)
    request = models.ForeignKey(DebitRequest, models.PROTECT, null=True, related_name="+", db_index=False)
    reverses = models.ForeignKey("self", models.PROTECT, null=True, related_name="reversals", db_index=False)
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    created_by = staff_field(_("recorded by"))
    created_at = models.DateTimeField(default=timezone.now)

    freeze = Freeze(
        "an entry cannot be changed or deleted",
        when="TRUE",
        clashes=(
            "OLD.customer_id = NEW.customer_id AND OLD.reference = NEW.reference",
            "OLD.reverses_id = NEW.reverses_id",
        ),
    )

    class Meta:
        verbose_name = _("account entry")
        verbose_name_plural = _("account entries")
        ordering = ["-id"]
        permissions = [("adjust_entry", "Can record refunds, write-offs, opening balances and reversals")]
        indexes = [
            models.Index(fields=["deposit"], condition=Q(deposit__isnull=False), name="entry_deposit"),
            models.Index(fields=["kind"], condition=~Q(kind=account.PAYMENT), name="entry_not_payment"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "reference"], condition=Q(reference__isnull=False), name="one_entry_a_reference"
            ),
            models.UniqueConstraint(fields=["reverses"], condition=Q(reverses__isnull=False), name="one_reversal"),
            models.CheckConstraint(
                condition=Q(amount__gt=0, reverses=None)
                | Q(amount__lt=0, reverses__isnull=False)
                | (Q(kind=account.OPENING) & ~Q(amount=0)),
                name="entry_sign",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.paid_on} {self.get_kind_display()}"

    def get_absolute_url(self) -> str:
        return reverse("admin:account", args=[self.customer_id])


class Pause(models.Model):
    """Staff's word that a customer is not to be reminded."""

    customer = models.OneToOneField(Customer, models.CASCADE, related_name="pause")
    until = models.DateField(_("until"), null=True, blank=True, help_text=_("Leave it empty for no end."))
    reason = models.CharField(_("reason"), max_length=200)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return self.reason
