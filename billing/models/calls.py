from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.contracts import Customer


class CallNote(models.Model):
    """What was said with a customer (応対記録). A mistaken one is struck out, never deleted."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="call_notes", verbose_name=_("customer"))
    day = models.DateField(_("day of the call"), default=timezone.localdate)
    text = models.TextField(_("what was said"), max_length=2000)
    written_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    written_at = models.DateTimeField(default=timezone.now)
    struck_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("call note")
        verbose_name_plural = _("call notes")
        ordering = ["-day", "-id"]

    def __str__(self) -> str:
        return f"{self.day} {self.text[:30]}"
