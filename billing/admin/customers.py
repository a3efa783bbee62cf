"""The list of customers, one customer's page, and entering a new one."""

import re
from collections import Counter
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db.models import F, OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from billing.actions import customers
from billing.actions.contracts import add
from billing.admin.cancellations import CancellationForm, cancellation, verdict
from billing.admin.contracts import ContractAdmin, ContractForm, ContractSearch
from billing.admin.forms import CustomerSearch, ParsingForm, ToCustomerPage
from billing.admin.one_offs import with_fates
from billing.admin.pickers import CustomerField
from billing.admin.timelines import Describer
from billing.models import Contract, Customer, Read, identifiers
from billing.supply import customer_numbers, places
from bizden import screens
from bizden.admin import actions
from bizden.admin.guards import Guarded
from bizden.fields import DateFormField, NumberFormField
from bizden.models import ActionCustomer, ActionRecord
from bizden.money import half_up
from bizden.months import iso_month, months_from
from bizden.tables.columns import parse_code
from bizden.text import narrow

__all__ = [
    "CancellationForm", "ContractAdmin", "ContractForm", "ContractSearch", "ToCustomerPage", "cancellation", "verdict",
]  # fmt: skip

SHOWN = 24
SITES_A_PAGE = 10
FEW_CUSTOMERS = 2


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


class EditCustomerForm(Guarded, CustomerForm):
    asks_why = True
    sites_moved = forms.ModelMultipleChoiceField(
        Contract.objects.none(),
        label=_("The place of supply changes too"),
        help_text=_("Tick a contract only if its address was mistyped. The others keep their place of supply."),
        required=False,
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.fields["sites_moved"].queryset = places.at_own_address(self.instance)  # type: ignore[attr-defined]

    def act(self) -> None:
        customers.save(self.instance, sites_moved=self.cleaned_data["sites_moved"])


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
    asks_why = False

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

    def act(self) -> Any:
        return add(self.instance, self.who.instance)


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
        has_sites = obj and obj.address and self.has_change_permission(request) and places.at_own_address(obj).exists()
        moving = ["sites_moved"] if has_sites else []
        return ["code", "name", "kana", "postal_code", "address", *moving, "phone", "email", "email_consent"]

    def remove(self, obj: Any) -> None:
        customers.remove(obj)


@screens.page("customers/new/", "customer-new", get="billing.add_contract", post="billing.add_contract")
def new_customer(request: HttpRequest) -> HttpResponse:
    screens.require(request, "billing.add_customer")
    form = FirstContractForm(request.POST or None)
    if form.submit(request):
        messages.success(request, _("The customer and the contract are saved."))
        return screens.home_if_asked(request) or redirect(form.result)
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
        withdrawn=Contract._base_manager.filter(customer=customer, withdrawn=True)[:SITES_A_PAGE],
        timelines=Describer().timelines(list(page)),
        several=bool(site) or page.paginator.count > 1,
        one_offs=with_fates(customer.one_offs.filter(invoice=None)[:10]),
        invoices=customer.invoices.defer("lines", "details").order_by("-bill_month", "-pk")[:13],
        site_panels=screens.panels("customer-sites", request, list(page)),
        panels=screens.panels("customer", request, customer),
        records=_records(request, customer),
    )


def _records(request: HttpRequest, customer: Customer) -> Any:
    """Returns a page of the customer's timeline. An import or a bulk action says little of any one customer."""
    if not request.user.has_perm(actions.VIEW):
        return None
    crowd = ActionCustomer.objects.filter(record=OuterRef("pk")).order_by("pk").values("pk")[FEW_CUSTOMERS:][:1]
    own = ActionRecord.objects.filter(customers__customer_id=customer.pk)
    return actions.page_of(request, own.annotate(is_in_brief=Subquery(crowd)))


@screens.panel("action", 0, "billing.view_customer")
def customers_concerned(request: HttpRequest, record: ActionRecord) -> Any:
    concerned = Customer.objects.filter(pk__in=record.customers.values("customer_id"))[:SITES_A_PAGE]
    return "billing/customers_concerned.html", {"customers": concerned}


def _usage_chart(customer: Customer) -> dict[str, Any]:
    reads = Read.objects.filter(contract__customer=customer, void=False).order_by()
    usage: Counter[date] = Counter()
    for month, kwh in reads.values_list("bill_month", "kwh"):
        usage[month] += int(half_up(kwh))
    months = months_from(min(usage), max(usage))[-SHOWN:] if usage else []
    series = [{"name": "kWh", "data": list(map(usage.get, months))}]
    return {"type": "bar", "labels": list(map(iso_month, months)), "series": series}
