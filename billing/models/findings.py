"""What the audit has found, and which findings a manager has accepted."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _


class _Said(models.Model):
    """Copies the customer's code and name, so that a finding never keeps a customer from being deleted."""

    customer_code = models.CharField(max_length=40, blank=True)
    customer_name = models.CharField(max_length=120, blank=True)
    supply_point = models.CharField(max_length=22, blank=True)
    words = models.JSONField()
    """The sentence, by language."""

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.words.get(get_language()) or self.words["en"]


class Acceptance(_Said):
    """A manager's decision that a finding may stand. It is kept after it has lapsed or was taken back."""

    key = models.CharField(max_length=32)
    reason = models.TextField()
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    decided_at = models.DateTimeField(default=timezone.now)
    ended_at = models.DateTimeField(null=True)
    taken_back_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    """Empty where the acceptance stands or has lapsed."""

    class Meta:
        verbose_name = _("acceptance of a finding")
        constraints = [models.UniqueConstraint(fields=["key"], condition=Q(ended_at=None), name="accepted_once")]


class Finding(_Said):
    """A fault that the last audit saw. The audit's job alone adds and removes these rows."""

    key = models.CharField(max_length=32, unique=True)
    """A fingerprint of the check, the customer and the facts."""
    kind = models.CharField(max_length=30)
    """The name of the check."""
    customer_id = models.BigIntegerField(null=True, db_index=True)
    url = models.CharField(max_length=200, blank=True)
    """The page of the cure. It is empty where the cure is to work a copy out again."""
    found_at = models.DateTimeField(default=timezone.now)
    seen_at = models.DateTimeField()
    acceptance = models.ForeignKey(Acceptance, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        verbose_name = _("finding of the audit")
        indexes = [
            models.Index(fields=["kind", "id", "acceptance"], condition=Q(acceptance=None), name="finding_open"),
            models.Index(fields=["kind", "id"], condition=Q(acceptance__isnull=False), name="finding_accepted"),
        ]
