from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Customer
from billing.models.details import Details
from billing.models.reads import Read
from bizden.db.triggers import Freeze
from bizden.fields import MonthField, amount_field
from tariffs.areas import AREA_LABELS


def not_a_sample(prefix: str = "") -> Q:
    """Returns the opposite of `Invoice.is_sample` as a condition. `prefix` leads to a related invoice."""
    return Q(**{f"{prefix}details__issuer__has_key": "name"})


NOT_A_SAMPLE = not_a_sample()


def invoice_number(serial: int | None) -> str:
    return f"INV-{serial:08}" if serial else ""


def _yen(label: Any, places: int = 0, **options: Any) -> Any:
    return amount_field(label, places=places, digits=15, least=None, **options)


class Invoice(models.Model):
    """A document. It copies in everything that it prints, and once issued only its status can move on."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        ISSUED = "issued", _("Issued")
        REPLACED = "replaced", _("Replaced")
        CANCELLED = "cancelled", _("Cancelled")
        CANCELLATION = "cancellation", _("Cancelling document")

    read = models.ForeignKey(Read, models.PROTECT, related_name="invoices")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="invoices")
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="successors", db_index=False)
    status = models.CharField(_("status"), max_length=12, choices=Status)
    serial = models.PositiveBigIntegerField(_("number"), null=True, unique=True)

    customer_code = models.CharField(_("customer code"), max_length=40)
    customer_name = models.CharField(_("customer name"), max_length=120)
    supply_point = models.CharField(_("supply point"), max_length=22)
    area = models.CharField(_("area"), max_length=10, choices=AREA_LABELS)
    bill_month = MonthField(_("bill month"))
    period_start = models.DateField(_("period start"))
    read_date = models.DateField(_("read date"))
    kwh = models.IntegerField(_("usage (kWh)"))

    base = _yen(_("base charge"), 2)
    energy = _yen(_("energy"), 2)
    fuel = _yen(_("fuel adjustment"), 2)
    market = _yen(_("market adjustment"), 2)
    subsidy = _yen(_("subsidy"), 2)
    levy = _yen(_("levy"))
    discount = _yen(_("discount"))
    fee = _yen(_("termination fee"))
    total = _yen(_("total"))
    tax = _yen(_("consumption tax"))
    other = _yen(_("other charges"), 2, default=0)
    """The top-up, the charges and the one-offs."""
    difference = _yen(_("difference"), null=True)
    flags = models.CharField(max_length=120, blank=True, default="")
    """Why a person should look at the draft, separated by spaces."""
    accepted_by = models.CharField(max_length=150, blank=True, default="")
    """The manager who has looked. A draft that changes is written anew, and loses it."""

    lines = models.JSONField()
    details: "models.JSONField[Details, Details]" = models.JSONField()
    digest = models.CharField(max_length=32)
    """Tells whether rating again gives this same draft."""
    layout = models.PositiveSmallIntegerField()
    """The version of the PDF template, so that a new design leaves issued invoices as they were."""
    written_at = models.DateTimeField()
    issued_on = models.DateField(_("issued on"), null=True)
    due_on = models.DateField(_("due date"), null=True)
    issued_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False)

    freeze = Freeze(
        "an issued invoice cannot be changed or deleted",
        when="OLD.status <> 'draft'",
        moves="OLD.status = 'issued' AND NEW.status IN ('replaced', 'cancelled')",
        may_change=("status",),
        clashes=(
            "OLD.serial = NEW.serial",
            "OLD.replaces_id = NEW.replaces_id",
            "OLD.read_id = NEW.read_id AND OLD.status = 'issued' AND NEW.status = 'issued'",
        ),
    )

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        ordering = ["-id"]
        permissions = [("issue_invoice", "Can issue, decline and cancel invoices")]
        indexes = [
            models.Index(fields=["bill_month", "id"], name="invoice_month"),
            models.Index(fields=["issued_on"], name="invoice_issued_on"),
            models.Index(fields=["total"], name="invoice_total"),
            models.Index(
                fields=["status", "bill_month", "replaces"], condition=~Q(status="issued"), name="invoice_not_current"
            ),
            models.Index(
                fields=["bill_month", "id"], condition=Q(status="draft") & ~Q(flags=""), name="invoice_flagged"
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["read"], condition=Q(status="issued"), name="one_current_invoice"),
            models.UniqueConstraint(fields=["read"], condition=Q(status="draft"), name="one_draft"),
            models.UniqueConstraint(fields=["replaces"], condition=Q(replaces__isnull=False), name="one_successor"),
            models.CheckConstraint(
                condition=Q(status="draft", serial=None)
                | (~Q(status="draft") & Q(serial__isnull=False, issued_on__isnull=False)),
                name="numbered_when_issued",
            ),
        ]

    def __str__(self) -> str:
        return self.number or str(self.Status.DRAFT.label)

    def get_absolute_url(self) -> str:
        return reverse("admin:invoice", args=[self.pk])

    @property
    def number(self) -> str:
        return invoice_number(self.serial)

    @property
    def is_sample(self) -> bool:
        """Whether the document was written before the issuer's details were entered. A sample asks for no money."""
        return not self.details["issuer"]

    @property
    def is_alone(self) -> bool:
        """Whether the invoice bills a one-off by itself, and so has no days and no usage."""
        return self.period_start == self.read_date

    @property
    def last_day(self) -> date:
        return self.read_date - timedelta(1)


class InvoiceCounter(models.Model):
    """The last number given. A sequence would leave a gap whenever a transaction rolls back."""

    last = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return invoice_number(self.last)


class MonthTotal(models.Model):
    """Sums over the current invoices, kept as they are issued, so that no page has to add up a million rows."""

    month = MonthField()
    area = models.CharField(max_length=10, choices=AREA_LABELS)
    count = models.BigIntegerField(default=0)
    """The reads that are billed. The invoice of a one-off alone adds to the total only."""
    kwh = models.BigIntegerField(default=0)
    total = _yen(_("total"), default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "area"], name="one_total_a_month")]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} {self.area}"


class Hold(models.Model):
    """A read that the last run could not rate."""

    class Reason(models.TextChoices):
        PLAN = "plan", _("No plan prices")
        TERMS = "terms", _("No revision in force")
        LEVY = "levy", _("No levy")
        TAX = "tax", _("No tax rate")
        MARKET_PRICE = "market_price", _("No market price")
        FUEL_PRICE = "fuel_price", _("No fuel price")
        SUBSIDY = "subsidy", _("Subsidy unclear")
        ABSURD = "absurd", _("Amount too large")
        CUSTOMER = "customer", _("Billed to another customer")

    read = models.OneToOneField(Read, models.CASCADE, related_name="hold")
    bill_month = MonthField(_("bill month"), db_index=True)
    reason = models.CharField(_("reason"), max_length=15, choices=Reason)
    gaps = models.JSONField()
    billed = models.BooleanField(_("already issued"), default=False)
    """The read has an issued invoice, which stands."""

    class Meta:
        verbose_name = _("held bill")
        verbose_name_plural = _("held bills")
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.read)

    def get_absolute_url(self) -> str:
        return reverse("admin:read", args=[self.read_id])


class Decline(models.Model):
    """A decision not to correct an invoice. It lapses when the days or the figures change again, or is taken back."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="declines")
    figures = models.CharField(max_length=250)
    period = models.CharField(max_length=40, default="", db_default="")
    """The start, the read date and the bill month of the correction that was declined."""
    difference = _yen(_("difference"))
    reason = models.TextField(_("reason"))
    lapsed = models.BooleanField(default=False)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(default=timezone.now)
    taken_back_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    taken_back_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.reason
