from typing import Any

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models.contracts import unprintable_in

DEFAULT_DUE_DAYS = 30


class Issuer(models.Model):
    """The retailer's own details. There is at most one; until there is, documents are samples."""

    name = models.CharField(_("company name"), max_length=100)
    registration_number = models.CharField(_("invoice registration number"), max_length=14)
    licence = models.CharField(_("retailer registration"), max_length=20, blank=True)
    postal_code = models.CharField(_("postal code"), max_length=8)
    address = models.CharField(_("address"), max_length=200)
    phone = models.CharField(_("telephone"), max_length=30)
    hours = models.CharField(_("opening hours"), max_length=100)
    email = models.EmailField(_("e-mail address"), help_text=_("Mail is sent from this address."))
    payment = models.TextField(_("how to pay"), max_length=300, blank=True, help_text=_("Printed on invoices."))
    due_days = models.PositiveSmallIntegerField(
        _("days to pay"), default=DEFAULT_DUE_DAYS, validators=[MaxValueValidator(365)]
    )
    only = models.BooleanField(default=True, unique=True, editable=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("issuer")
        verbose_name_plural = _("issuer")
        constraints = [models.CheckConstraint(condition=models.Q(only=True), name="one_issuer")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def printed(cls) -> dict[str, Any] | None:
        """The details that a document copies."""
        names = (
            "name",
            "registration_number",
            "licence",
            "postal_code",
            "address",
            "phone",
            "hours",
            "email",
            "payment",
        )
        return cls.objects.values(*names).first()

    def doubts(self) -> dict[str, str]:
        return unprintable_in(self, "name", "address", "hours", "payment")

    def scopes(self) -> list[Any]:
        return []
