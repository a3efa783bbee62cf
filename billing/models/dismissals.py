from datetime import date, timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Contract
from billing.models.invoices import Invoice
from billing.models.reads import Read


class Dismissals(models.QuerySet["Dismissal"]):
    def standing(self) -> "Dismissals":
        """Returns those that hold: not taken back, not lapsed, and not about a read that was billed after all."""
        billed = Invoice.objects.filter(read=models.OuterRef("read"), status=Invoice.Status.ISSUED)
        return self.filter(~models.Exists(billed), taken_back=False, lapsed=False)


class Dismissal(models.Model):
    """A decision that some unbilled days need no attention. It hides them, and keeps their read out of bill runs."""

    class Kind(models.TextChoices):
        NOT_ISSUED = "not_issued", _("Read, but not issued")
        GAP = "gap", _("Gap between two periods")
        NO_CLOSING_READ = "no_closing_read", _("No closing read")
        NO_READ = "no_read", _("No read for over 45 days")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="dismissals")
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    read = models.ForeignKey(Read, models.CASCADE, null=True, related_name="dismissals")
    """The read that is kept out of bill runs, for the kind `not_issued`."""
    figures = models.JSONField(null=True)
    """The read's customer, days, kWh and total when it was dismissed. The total is None if it could not be rated."""
    lapsed = models.BooleanField(default=False, db_default=False)
    """The read now differs from `figures`. `settle` alone writes this."""
    from_date = models.DateField()
    to_date = models.DateField()
    """The first day that is not included."""
    reason = models.TextField(_("reason"))
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(default=timezone.now)
    taken_back = models.BooleanField(_("put back on the list"), default=False)

    objects = Dismissals.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.reason

    @property
    def last_day(self) -> date:
        return self.to_date - timedelta(1)
