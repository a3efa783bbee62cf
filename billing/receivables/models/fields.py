from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from bizden.fields import amount_field

ACCOUNT_TYPES = {"1": _("Ordinary account"), "2": _("Current account")}


def yen_field(label: Any, **options: Any) -> Any:
    return amount_field(label, places=0, digits=15, least=None, **options)


def staff_field(label: Any) -> Any:
    """Empty for what a command did."""
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False, verbose_name=label
    )
