"""Choosing a customer by typing whatever the search takes."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.supply import search
from bizden import screens

OFFERED = 12


class Typed(str):
    """What a clerk typed, as against the id that a link or a program gives."""


class CustomerInput(forms.TextInput):
    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        return Typed(data[f"{name}_typed"].strip()) if f"{name}_typed" in data else data.get(name)

    def value_omitted_from_data(self, data: Mapping[str, Any], files: Any, name: str) -> bool:
        return name not in data and f"{name}_typed" not in data

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        if not isinstance(value, Typed):
            is_id = str(value).isdecimal() and len(str(value)) < 18
            value = Customer.objects.filter(pk=value).first() if is_id else None
        context = {"name": name, "value": value or "", "attrs": self.build_attrs(self.attrs, attrs)}
        return render_to_string("billing/customer_picker.html", context)


class CustomerField(forms.ModelChoiceField):
    widget = CustomerInput

    def __init__(self, **options: Any) -> None:
        super().__init__(Customer.objects.all(), **{"label": _("customer")} | options)

    def to_python(self, value: Any) -> Any:
        if not (isinstance(value, Typed) and value):
            return super().to_python(value)
        words = value.replace("\0", "").split(" ")
        by_code = Customer.objects.filter(code__in=[" ".join(words[:count]) for count in range(1, len(words) + 1)])
        found = [customer for customer in by_code if value in (str(customer), customer.code)] or list(offered(value))
        if len(found) != 1:
            raise forms.ValidationError(
                _("Several customers fit. Choose one from the list.") if found else _("No customer fits this.")
            )
        return found[0]


def offered(typed: str) -> Any:
    return Customer.objects.filter(pk__in=search.customer_ids(typed.replace("\0", "")))[:OFFERED]


@screens.page("customers/choices/", "customer-choices", get="billing.view_customer")
def choices(request: HttpRequest) -> HttpResponse:
    typed = next((request.GET.get(name, "") for name in request.GET if name.endswith("_typed")), "").strip()
    return render(request, "billing/customer_choices.html", {"customers": offered(typed) if typed else []})
