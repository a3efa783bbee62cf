from datetime import date, timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Contract


class Dismissal(models.Model):
    """A decision that some unbilled days need no attention. It hides them, and keeps their read out of bill runs."""

    class Kind(models.TextChoices):
        NOT_ISSUED = "not_issued", _("Read, but not issued")
        GAP = "gap", _("Gap between two periods")
        NO_CLOSING_READ = "no_closing_read", _("No closing read")
        NO_READ = "no_read", _("No read for over 45 days")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="dismissals")
    kind = models.CharField(max_length=15, choices=Kind)
    from_date = models.DateField()
    to_date = models.DateField()
    """The first day that is not included."""
    reason = models.TextField(_("reason"))
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(default=timezone.now)
    taken_back = models.BooleanField(default=False)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.reason

    @property
    def last_day(self) -> date:
        return self.to_date - timedelta(1)
