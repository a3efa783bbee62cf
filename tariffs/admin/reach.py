"""A price that issued invoices have used is never changed or deleted without a word."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext as _

from bizden import changes
from bizden.admin.base import HistoryAdmin
from bizden.admin.guards import Guarded
from bizden.screens import filters


def reaching_back(scopes: Sequence[changes.Scope]) -> list[str]:
    if not (count := changes.count_issued(scopes)):
        return []
    message = _("This reaches back to issued invoices: %(count)s. Each that differs gets a draft correction.")
    return [message % {"count": filters.number(count)}]


class PriceForm(Guarded, forms.ModelForm):
    def cautions(self) -> list[str]:
        return super().cautions() + self.reach()

    def reach(self) -> list[str]:
        if not set(self.changed_data) - {"name", "source"}:
            return []
        stored = self.stored()
        return reaching_back(self.instance.scopes() + (stored.scopes() if stored else []))  # type: ignore[attr-defined]


class PriceAdmin(HistoryAdmin):
    form = PriceForm

    def render_delete_form(self, request: HttpRequest, context: dict[str, Any]) -> Any:
        if count := changes.count_issued(context["object"].scopes()):
            message = _(
                "This reaches back to issued invoices: %(count)s. Without it, each is held or gets a draft correction."
            )
            messages.warning(request, message % {"count": filters.number(count)})
        return super().render_delete_form(request, context)
