from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Contract
from bizden.fields import MonthField, amount_field
from bizden.models import StoredFile


class ReadValues(models.Model):
    """What a read says, and where that came from."""

    period_start = models.DateField(_("period start"))
    bill_month = MonthField(_("bill month"))
    kwh = amount_field(_("usage (kWh)"), places=6, digits=13)
    summer_kwh = amount_field(_("of which in summer (kWh)"), places=6, digits=13, null=True)
    previous_reading = amount_field(_("previous reading"), places=4, digits=14, null=True)
    current_reading = amount_field(_("current reading"), places=4, digits=14, null=True)
    multiplier = amount_field(_("multiplier"), digits=8, null=True)
    digits = models.PositiveSmallIntegerField(_("digits"), null=True)
    source = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    source_line = models.PositiveIntegerField(null=True)
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    entered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True


class Read(ReadValues):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="reads", verbose_name=_("contract"))
    read_date = models.DateField(_("read date"))
    start_given = models.BooleanField(default=False)
    month_given = models.BooleanField(default=False)
    """What was not given is worked out again when the contract or the neighbouring reads change."""
    void = models.BooleanField(_("cancelled"), default=False)
    """Set when its invoice is cancelled. It is never billed again, and the right read may take its date."""
    is_placeholder = models.BooleanField(default=False, db_default=False)
    """A void read that nobody took. It ties the invoice of a one-off that was issued alone to its contract."""

    class Meta:
        verbose_name = _("read")
        verbose_name_plural = _("reads")
        ordering = ["-bill_month", "-id"]
        indexes = [
            models.Index(fields=["bill_month", "id"], name="read_month"),
            models.Index(fields=["bill_month"], condition=Q(void=True), name="read_void"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["contract", "read_date"], condition=Q(void=False), name="one_read_a_day"),
            models.CheckConstraint(condition=Q(period_start__lt=F("read_date"), kwh__gte=0), name="read_is_possible"),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.read_date}"

    def get_absolute_url(self) -> str:
        return reverse("admin:read", args=[self.pk])


class ReadVersion(ReadValues):
    """A read's values before a change."""

    read = models.ForeignKey(Read, models.CASCADE, related_name="versions")
    read_date = models.DateField(_("read date"), null=True)
    """Null where it was stored before dates could be corrected."""

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.read_id} {self.entered_at}"

    @classmethod
    def of(cls, read: Read) -> "ReadVersion":
        values = {field.attname: getattr(read, field.attname) for field in ReadValues._meta.fields}
        return cls(read_id=read.pk, read_date=read.read_date, **values)
