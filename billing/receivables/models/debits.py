from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models import Customer
from billing.receivables import banks
from billing.receivables.core.debit_file import BankAccount
from billing.receivables.models.fields import ACCOUNT_TYPES, staff_field, yen_field
from bizden.db.triggers import Freeze

RESULTS = {
    "0": _("Collected"),
    "1": _("Not enough funds"),
    "2": _("No such account"),
    "3": _("Stopped by the payer"),
    "4": _("The bank has no mandate form"),
    "8": _("Stopped by us"),
    "9": _("Failed for another reason"),
}
BY_STAFF = "staff"
DISCARDED = "x"
"""In place of a result, so that the debit is not awaited and yet can be restored."""


class Mandate(models.Model):
    """A customer's leave to debit an account (口座振替依頼書)."""

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="mandate", verbose_name=_("customer"))
    bank = models.CharField(_("bank code"), max_length=4)
    branch = models.CharField(_("branch code"), max_length=3)
    account_type = models.CharField(_("account type"), max_length=1, choices=ACCOUNT_TYPES)
    account_number = models.CharField(_("account number"), max_length=7)
    holder = models.CharField(_("account holder in kana"), max_length=120)
    holder_key = models.TextField(editable=False, db_index=True)
    debit_number = models.CharField(
        _("debit number"),
        max_length=20,
        unique=True,
        blank=True,
        help_text=_("The 顧客番号 on the mandate form. Leave it empty to be given one."),
    )
    """Zero-filled, so that it sorts as a number."""
    debited_before = models.BooleanField(
        _("debited before"), default=False, help_text=_("The bank knows this mandate from your earlier system.")
    )
    first_account = models.CharField(max_length=20, blank=True, editable=False)
    """The account that the earlier system debited."""
    suspended = models.CharField(
        _("why it is suspended"), max_length=5, blank=True, choices=RESULTS | {BY_STAFF: _("Stopped by staff")}
    )
    """Why it is not asked, or empty while it works."""
    history = HistoricalRecords(excluded_fields=["holder_key", "first_account"])

    class Meta:
        verbose_name = _("mandate")
        verbose_name_plural = _("mandates")
        ordering = ["debit_number"]

    def __str__(self) -> str:
        return self.described()

    def get_absolute_url(self) -> str:
        return reverse("admin:account", args=[self.customer_id])

    @property
    def account(self) -> BankAccount:
        return BankAccount(self.bank, self.branch, self.account_type, self.account_number)

    def described(self, *, in_full: bool = False) -> str:
        known = banks.names_of(self.bank, self.branch)
        number = self.account_number if in_full else banks.masked(self.account_number)
        return f"{known.bank or self.bank} {known.branch or self.branch} {self.get_account_type_display()} {number}"


class DebitRequest(models.Model):
    """It copies in all that its file says, so that the file comes out the same each time."""

    debit_on = models.DateField(_("debit date"))
    due_by = models.DateField(_("debts due by"))
    last_serial = models.PositiveBigIntegerField()
    """Of the last document that had been issued when it was made."""
    consignor_code = models.CharField(max_length=10)
    consignor_name = models.CharField(max_length=160)
    account = models.CharField(max_length=20)
    line_ends = models.BooleanField()
    count = models.PositiveIntegerField(_("customers"), default=0)
    total = yen_field(_("asked"), default=0)
    awaited = models.PositiveIntegerField(_("awaited"), default=0)
    collected = yen_field(_("collected"), default=0)
    created_by = staff_field(_("recorded by"))
    created_at = models.DateTimeField(default=timezone.now)
    discarded_by = staff_field(_("discarded by"))
    discarded_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("debit request")
        verbose_name_plural = _("debit requests")
        ordering = ["-debit_on", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["debit_on"], condition=Q(discarded_at=None), name="one_request_a_day")
        ]

    def __str__(self) -> str:
        return str(self.debit_on)

    def get_absolute_url(self) -> str:
        return reverse("admin:debit-request", args=[self.pk])


class Debit(models.Model):
    """One record of a request."""

    request = models.ForeignKey(DebitRequest, models.PROTECT, related_name="debits", db_index=False)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="debits")
    number = models.CharField(max_length=20)
    account = models.CharField(max_length=20)
    holder = models.CharField(max_length=240)
    amount = yen_field(_("amount"))
    new = models.CharField(max_length=1)
    result = models.CharField(_("result"), max_length=1, choices=RESULTS, blank=True)
    by_hand = models.BooleanField(default=False)
    """Staff entered the result, so it can be taken back, and the bank's file overrules it."""

    freeze = Freeze(
        "an answered debit cannot be changed or deleted",
        when=f"OLD.result NOT IN ('', '{DISCARDED}') AND NOT OLD.by_hand",
        clashes=("OLD.request_id = NEW.request_id AND OLD.number = NEW.number",),
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["request", "number"], name="one_debit_a_number")]

    def __str__(self) -> str:
        return self.number.lstrip("0")
