from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables.models.fields import staff_field, yen_field
from bizden.db.triggers import Freeze


class Deposit(models.Model):
    """A row of a bank's statement. With a negative amount, the bank took an earlier one back."""

    class State(models.TextChoices):
        UNMATCHED = "unmatched", _("Unmatched")
        MATCHED = "matched", _("Matched")
        IGNORED = "ignored", _("Not a customer's payment")

    class Doubt(models.TextChoices):
        TWIN = "twin", _("Another account or format has a deposit of this day and amount. It may be the same money.")
        EARLY = "early", _("This came before collection began, so it may pay an invoice that was settled elsewhere.")
        RECORDED = (
            "recorded",
            _(
                "Staff have recorded a payment of this amount for this customer. "
                "If it is the same money, mark this as not a customer's payment."
            ),
        )
        CORRECTION = "correction", _("The bank marks this as a correction, not as a transfer.")
        TAKES_BACK = "takes_back", _("The bank takes back a deposit of this amount.")
        TAKEN_BACK = "taken_back", _("The bank has taken back a deposit of this amount. It may be this one.")

    identity = models.CharField(max_length=32, unique=True)
    """A digest of account, format, day, amount, payer and place among identical ones."""
    format = models.CharField(max_length=3)
    account = models.CharField(_("bank account"), max_length=100, blank=True)
    paid_on = models.DateField(_("date"))
    amount = yen_field(_("amount"))
    payer = models.CharField(_("payer"), max_length=200, blank=True)
    payer_key = models.TextField()
    remark = models.CharField(max_length=200, blank=True)
    doubt = models.CharField(max_length=10, choices=Doubt, blank=True)
    """Why it was left to a person."""
    state = models.CharField(_("status"), max_length=10, choices=State, default=State.UNMATCHED)
    created_at = models.DateTimeField(default=timezone.now)

    freeze = Freeze(
        "a deposit cannot be changed or deleted",
        when="TRUE",
        moves="TRUE",
        may_change=("state", "doubt"),
        clashes=("OLD.identity = NEW.identity",),
    )

    class Meta:
        verbose_name = _("deposit")
        verbose_name_plural = _("deposits")
        ordering = ["-paid_on", "-id"]
        indexes = [
            models.Index(fields=["paid_on", "id"], name="deposit_day"),
            models.Index(fields=["paid_on", "id"], condition=Q(state="unmatched"), name="deposit_waiting"),
        ]

    def __str__(self) -> str:
        return f"{self.paid_on} {self.payer}"

    def get_absolute_url(self) -> str:
        return reverse("admin:deposit", args=[self.pk])


class SetAside(models.Model):
    """A deposit leaves the journal, or with a negative amount comes back. It is dated, so closed months stand."""

    deposit = models.ForeignKey(Deposit, models.PROTECT, related_name="set_asides")
    day = models.DateField(db_index=True)
    amount = yen_field(_("amount"))
    reason = models.CharField(_("reason"), max_length=200, blank=True)
    created_by = staff_field(_("recorded by"))
    created_at = models.DateTimeField(default=timezone.now)

    freeze = Freeze("a decision on a deposit cannot be changed or deleted", when="TRUE")

    def __str__(self) -> str:
        return f"{self.day} {self.amount}"


class PayerName(models.Model):
    """Another name under which a customer's money comes."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="payer_names", db_index=False)
    key = models.TextField(db_index=True)
    deposit = models.ForeignKey(Deposit, models.PROTECT, related_name="+")
    """Where it was learnt. Undoing that match forgets it."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["customer", "key"], name="one_payer_name")]

    def __str__(self) -> str:
        return self.key
