from collections import Counter
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from billing import contracts, identifiers
from billing.admin.forms import CustomerSearch, ParsingForm
from billing.models import Contract, Customer, Read
from bizden import filters, screens
from bizden.admin.base import HistoryAdmin, choice, column
from bizden.db.bulk import as_stored
from bizden.fields import DateFormField, MonthFormField
from bizden.money import half_up
from bizden.months import iso_month, months_from
from bizden.tables.columns import parse_code
from tariffs.areas import AREA_LABELS
from tariffs.book import load_book
from tariffs.rating import leaving
from tariffs.rating.wording import explain

SHOWN = 24


class CustomerListSearch(CustomerSearch):
    customer_field = "pk"


class CustomerForm(ParsingForm):
    parsers = {"code": parse_code, "postal_code": identifiers.parse_postal_code}


class ToCustomerPage(HistoryAdmin):
    def response_post_save_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        return redirect(obj)

    response_post_save_add = response_post_save_change


@admin.register(Customer)
class CustomerAdmin(ToCustomerPage):
    form, search_form, has_own_page, import_kind = CustomerForm, CustomerListSearch, True, "contracts"
    list_display = ["code", "name", "kana", "address", "email_consent"]
    list_display_links = ["code", "name"]
    links = [(_("contracts"), "admin:billing_contract_changelist")]


class ContractSearch(CustomerSearch):
    area = choice(_("area"), AREA_LABELS)
    unread = MonthFormField(label=_("no read yet in"))

    def by_unread(self, queryset: QuerySet, month: date) -> QuerySet:
        read = Read.objects.filter(contract=OuterRef("pk"), bill_month=month, void=False)
        return queryset.filter(~Exists(read)) & contracts.expecting_read(month)


class ContractForm(ParsingForm):
    parsers = {"supply_point": identifiers.parse_supply_point}

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not self.errors.keys() & self.fields.keys():
            for name, message in contracts.faults_now(self.instance).items():
                self.add_error(name, message)


@admin.register(Contract)
class ContractAdmin(ToCustomerPage):
    form, search_form, has_own_page = ContractForm, ContractSearch, True
    list_display = [
        column("supply_point", _("supply point"), filters.point),
        "customer",
        "area",
        "plan",
        "terms",
        "start_date",
        "end_date",
    ]
    list_select_related = ["customer", "plan", "terms"]
    raw_id_fields = ["customer"]
    import_kind = export_kind = "contracts"

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["supply_point"] if obj and obj.reads.exists() else []


@screens.page("customers/<int:pk>/", "customer", get="billing.view_customer")
def customer_page(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    reads = Read.objects.filter(contract__customer=customer, void=False).order_by()
    usage: Counter[date] = Counter()
    for month, kwh in reads.values_list("bill_month", "kwh"):
        usage[month] += int(half_up(kwh))
    months = months_from(min(usage), max(usage))[-SHOWN:] if usage else []
    chart = {
        "type": "bar",
        "labels": list(map(iso_month, months)),
        "series": [{"name": "kWh", "data": list(map(usage.get, months))}],
    }
    return screens.show(
        request,
        "billing/customer.html",
        title=customer.name,
        customer=customer,
        chart=chart,
        contracts=customer.contracts.select_related("plan", "terms").order_by("-start_date")[:100],
        invoices=customer.invoices.defer("lines", "details").order_by("-bill_month", "-pk")[:13],
        panels=screens.panels("customer", request, customer),
    )


class CancellationForm(forms.Form):
    asked_on = DateFormField(label=_("asked to cancel on"), required=False)
    end_date = DateFormField(
        label=_("end date"), required=False, help_text=_("The first day without supply: the date of the closing read.")
    )


def verdict(contract: Contract) -> dict[str, Any]:
    """What the closing bill will say about the fee, and each opt-out window that bears on it."""
    supply, revisions = contract.as_supply(), load_book().revisions.get(contract.terms_id, ())
    closing_month = contracts.closing_month(contract)
    line = leaving.fee_line(revisions, supply, closing_month)
    windows = [
        {
            "code": rules.code,
            "ask_by": window.ask_by,
            "asked": leaving.asked_in_time(window, supply),
            "leave_by": leaving.leave_deadline(window, supply),
            "by_read": bool(window.leave_month),
            "left": leaving.left_in_time(window, supply, closing_month),
        }
        for rules in revisions
        if (window := rules.opt_out) and leaving.affects(rules, supply)
    ]
    return {
        "contract": contract,
        "line": line,
        "why": line and explain(as_stored(line), get_language()),
        "windows": windows,
    }


@screens.page(
    "contracts/<int:pk>/cancellation/", "cancellation", get="billing.change_contract", post="billing.change_contract"
)
def cancellation(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    initial = {
        "asked_on": contract.cancel_requested or (None if contract.end_date else timezone.localdate()),
        "end_date": contract.end_date,
    }
    form = CancellationForm(request.POST or request.GET or None, initial=initial)
    dates = form.cleaned_data if form.is_valid() else initial
    if request.method == "POST" and form.is_valid():
        contracts.record_cancellation(contract, **dates)
        messages.success(request, _("The cancellation is recorded."))
        return redirect(contract)
    contract.cancel_requested, contract.end_date = dates["asked_on"], dates["end_date"]
    if "HX-Request" in request.headers:
        return render(request, "billing/verdict.html", verdict(contract))
    title = f"{_('Record a cancellation')}: {contract.customer.name}"
    return screens.show(request, "billing/cancellation.html", title=title, form=form, **verdict(contract))
