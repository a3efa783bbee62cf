from django.db import models

from billing.receivables.models.fields import yen_field
from notices.models import Message


class Demand(models.Model):
    """What a reminder, or a warning of termination, says. A copy of its message says the same."""

    message = models.OneToOneField(Message, models.CASCADE, related_name="demand")
    dated = models.DateField()
    amount = yen_field("amount")
    debts = models.JSONField()
    """Those that it lists, each as `cases.mark` gives it."""
    through = models.DateField()
    """The latest of their due dates."""
    ends_on = models.DateField(null=True)
    """The day that a warning names."""

    def __str__(self) -> str:
        return str(self.message)
