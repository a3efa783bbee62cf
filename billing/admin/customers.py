"""The list of customers, one customer's page, and entering a new one."""

import re
from collections import Counter
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldBooleanSwitchWidget

from billing.admin.cancellations import CancellationForm, cancellation, verdict
from billing.admin.contracts import ContractAdmin, ContractForm, ContractSearch
from billing.admin.forms import CustomerSearch, ParsingForm, ToCustomerPage
from billing.admin.pickers import CustomerField
from billing.admin.timelines import Describer
from billing.models import Contract, Customer, Read, identifiers
from billing.supply import customer_numbers
from bizden import screens
from bizden.fields import DateFormField, NumberFormField
from bizden.money import half_up
from bizden.months import iso_month, months_from
from bizden.tables.columns import parse_code
from bizden.text import narrow

__all__ = [
    "CancellationForm", "ContractAdmin", "ContractForm", "ContractSearch", "ToCustomerPage", "cancellation", "verdict",
]  # fmt: skip

SHOWN = 24
SITES_A_PAGE = 10


class CustomerListSearch(CustomerSearch):
    customer_field = "pk"


def _parse_phone(typed: str) -> str:
    return re.sub(r"(?<=\d)ー(?=\d)", "-", narrow(typed))


class CustomerForm(ParsingForm):
    parsers = {"code": parse_code, "postal_code": identifiers.parse_postal_code, "phone": _parse_phone}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if consent := self.fields.get("email_consent"):
            consent.widget.choices = [
                ("unknown", _("Not asked yet: by post")),
                ("true", _("Yes: by e-mail")),
                ("false", _("No: by post")),
            ]


class EditCustomerForm(CustomerForm):
    """A contract without a site address prints its customer's, which must not follow them to a new home."""

    keep_site = forms.BooleanField(
        label=_("The place of supply stays at the old address"),
        help_text=_("Tick this if only the post goes elsewhere, as after moving out. Leave it for a mistyped address."),
        required=False,
        widget=UnfoldBooleanSwitchWidget,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.old_address, self.sites = self.instance.address, _sites_at_own_address(self.instance)
        self.fields["keep_site"].initial = any(site.end_date or site.cancel_requested for site in self.sites)


def _sites_at_own_address(customer: Customer | None) -> list[Contract]:
    return list(customer.contracts.filter(site_address="")) if customer and customer.pk and customer.address else []


class NewCustomerForm(CustomerForm):
    prefix = "new"

    class Meta:
        model = Customer
        fields = ["code", "name", "kana", "postal_code", "address", "phone", "email", "email_consent"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, initial={"code": customer_numbers.next_customer_code}, **kwargs)

    def cautions(self) -> list[str]:
        customer = self.instance
        unreachable = not (customer.address or (customer.email and customer.email_consent))
        lacking = [str(_("Without an address, nothing can be posted to this customer."))] if unreachable else []
        return [*lacking, *customer.doubts().values()]


class CustomerChoice(forms.Form):
    """A customer who is on file, or a new one."""

    customer = CustomerField(required=False)

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.is_new = bool(data and data.get("new-name", "").strip())
        self.new = NewCustomerForm(data if self.is_new else None, use_required_attribute=False)

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["customer"]) == self.is_new:
            self.add_error("customer", _("Choose a customer or enter a new one, but not both."))

    def is_valid(self) -> bool:
        return super().is_valid() and (not self.is_new or self.new.is_valid())

    def chosen(self) -> Customer:
        return self.new.instance if self.is_new else self.cleaned_data["customer"]

    def cautions(self) -> list[str]:
        return self.new.cautions() if self.is_new else []

    def save(self) -> Customer:
        return self.new.save() if self.is_new else self.chosen()


class FirstContractForm(ContractForm):
    class Meta:
        model = Contract
        fields = [
            "supply_point", "site_address", "plan", "size", "terms", "read_day", "start_date", "term_end",
            "termination_fee", "discount", "options",
        ]  # fmt: skip
        field_classes = {"size": NumberFormField, "start_date": DateFormField, "term_end": DateFormField}

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.who = NewCustomerForm(data)
        self.fields["site_address"].help_text = _("Empty means the customer's address.")

    def clean(self) -> Any:
        if not self.who.is_valid():
            self.add_error(None, _("Nothing was saved. See the messages beside the fields."))
        return super().clean()

    def cautions(self) -> list[str]:
        return [*self.who.cautions(), *super().cautions()]


@admin.register(Customer)
class CustomerAdmin(ToCustomerPage):
    form, search_form, has_own_page, import_kind = EditCustomerForm, CustomerListSearch, True, "contracts"
    list_display = ["code", "name", "kana", "address", "phone", "email_consent"]
    list_display_links = ["code", "name"]
    links = [
        (_("New customer and contract"), "admin:customer-new"),
        (_("contracts"), "admin:billing_contract_changelist"),
        (_("contract changes"), "admin:billing_contractchange_changelist"),
        (_("one-off charges and credits"), "admin:billing_oneoff_changelist"),
    ]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        moving = ["keep_site"] if _sites_at_own_address(obj) and self.has_change_permission(request) else []
        return ["code", "name", "kana", "postal_code", "address", *moving, "phone", "email", "email_consent"]

    def save_model(self, request: HttpRequest, obj: Customer, form: Any, change: bool) -> None:
        if form.sites and "address" in form.changed_data:
            if form.cleaned_data["keep_site"]:
                for site in form.sites:
                    site.site_address = form.old_address
                    site.save()
            else:
                message = _(
                    "Invoices will show the new address as the place of supply too. If supply stays at %(address)s, "
                    "enter that as the contract's site address."
                )
                messages.warning(request, message % {"address": form.old_address})
        super().save_model(request, obj, form, change)


@screens.page("customers/new/", "customer-new", get="billing.add_contract", post="billing.add_contract")
def new_customer(request: HttpRequest) -> HttpResponse:
    screens.require(request, "billing.add_customer")
    form = FirstContractForm(request.POST or None)
    if form.is_bound:
        with transaction.atomic():
            if form.is_valid():
                form.instance.customer = form.who.save()
                messages.success(request, _("The customer and the contract are saved."))
                contract = form.save()
                return screens.home_if_asked(request) or redirect(contract)
    return screens.show(request, "billing/customer_new.html", title=_("New customer and contract"), form=form)


@screens.page("customers/<int:pk>/", "customer", get="billing.view_customer")
def customer_page(request: HttpRequest, pk: int) -> HttpResponse:
    customer, site = get_object_or_404(Customer, pk=pk), request.GET.get("site", "").replace("\0", "").strip()
    contracts = customer.contracts.order_by(F("end_date").desc(nulls_first=True), "supply_point")
    if site:
        digits = identifiers.digits_of(site)
        contracts = contracts.filter(Q(site_address__icontains=site) | Q(supply_point__contains=digits or site))
    page = Paginator(contracts, SITES_A_PAGE).get_page(request.GET.get("page"))
    return screens.show(
        request,
        "billing/customer.html",
        title=customer.name,
        customer=customer,
        chart=_usage_chart(customer),
        page=page,
        site=site,
        timelines=Describer().timelines(list(page)),
        several=bool(site) or page.paginator.count > 1,
        one_offs=customer.one_offs.filter(invoice=None)[:10],
        invoices=customer.invoices.defer("lines", "details").order_by("-bill_month", "-pk")[:13],
        site_panels=screens.panels("customer-sites", request, list(page)),
        panels=screens.panels("customer", request, customer),
    )


def _usage_chart(customer: Customer) -> dict[str, Any]:
    reads = Read.objects.filter(contract__customer=customer, void=False).order_by()
    usage: Counter[date] = Counter()
    for month, kwh in reads.values_list("bill_month", "kwh"):
        usage[month] += int(half_up(kwh))
    months = months_from(min(usage), max(usage))[-SHOWN:] if usage else []
    series = [{"name": "kWh", "data": list(map(usage.get, months))}]
    return {"type": "bar", "labels": list(map(iso_month, months)), "series": series}
