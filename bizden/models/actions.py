"""The record of what staff did."""

from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from bizden.db.triggers import Freeze


class ActionRecord(models.Model):
    """One staff action: who did it, when and why, and the rows before and after (操作履歴)."""

    done_at = models.DateTimeField(_("When"), default=timezone.now)
    done_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("Who")
    )
    reason = models.TextField(_("reason"), blank=True)
    kind = models.CharField(max_length=20, blank=True)
    """Set for the actions that other code looks for, such as a change of holder."""
    books = models.CharField(max_length=20)
    permission = models.CharField(max_length=100)
    """The permission that the action needed. Undoing it needs the same one."""
    subject = models.JSONField()
    rows = models.JSONField()
    """Each changed row as `rows.Change` has it. A row can hold a whole account number, so no page shows this."""
    words = models.JSONField()
    """By language: the `title`, the first changed row (`about`), the `changes` and the `consequences`."""
    is_undoable = models.BooleanField()
    undoes = models.OneToOneField("self", models.PROTECT, null=True, related_name="undone_by")

    freeze = Freeze(
        "the record of an action cannot be changed or deleted", when="TRUE", clashes=("OLD.undoes_id = NEW.undoes_id",)
    )

    class Meta:
        verbose_name = _("staff action")
        verbose_name_plural = _("staff actions")
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.told["title"]

    def get_absolute_url(self) -> str:
        return reverse("admin:action", args=[self.pk])

    @property
    def told(self) -> dict[str, Any]:
        """Returns the words in the reader's language."""
        return self.words["ja" if get_language() == "ja" else "en"]

    @property
    def can_be_undone(self) -> bool:
        return self.is_undoable and not hasattr(self, "undone_by")


class ActionCustomer(models.Model):
    """Puts a record on the timeline of a customer whose rows it changed."""

    record = models.ForeignKey(ActionRecord, models.PROTECT, related_name="customers")
    customer_id = models.BigIntegerField(db_index=True)
    """This is no foreign key, because the record outlives a customer who is deleted."""

    def __str__(self) -> str:
        return f"{self.record_id} {self.customer_id}"
