"""Form parts that billing's screens share."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.supply import search
from bizden.admin.base import HistoryAdmin, SearchForm
from bizden.errors import Refused


class CustomerSearch(SearchForm):
    customer_field = "customer"
    who = forms.CharField(
        label=_("customer"),
        max_length=200,
        widget=forms.TextInput({"size": 34, "placeholder": _("Name, kana, code or supply point")}),
    )

    def by_who(self, queryset: QuerySet, typed: str) -> QuerySet:
        return queryset.filter(**{f"{self.customer_field}__in": search.customer_ids(typed)})


class ParsingForm(forms.ModelForm):
    """Reads the fields named in `parsers` as the same columns of a file are read."""

    parsers: dict[str, Callable[[str], str]] = {}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in self.parsers.keys() & self.fields.keys():
            field = self.fields[name]
            field.validators = []  # Hyphens and spaces make the typed form longer than the stored one.
            field.widget.attrs.pop("maxlength", None)

    def clean(self) -> Any:
        for name, parse in self.parsers.items():
            if typed := self.cleaned_data.get(name):
                try:
                    self.cleaned_data[name] = parse(typed)
                except ValueError as error:
                    self.add_error(name, str(error))
        return super().clean()


class ToCustomerPage(HistoryAdmin):
    def response_post_save_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        return redirect(obj)

    response_post_save_add = response_post_save_change


def chosen_ids(request: HttpRequest) -> list[int]:
    """The rows that the user has ticked."""
    if not (ids := [int(pk) for pk in request.POST.getlist("chosen") if pk.isdecimal() and len(pk) < 18]):
        raise Refused(_("Tick at least one row."))
    return ids


def reviewed_at(request: HttpRequest) -> datetime:
    """When the page was shown on which the user decided."""
    try:
        return min(datetime.fromisoformat(request.POST.get("reviewed_at", "")), timezone.now())
    except (TypeError, ValueError):
        raise Refused(_("Reload the page and try again.")) from None
