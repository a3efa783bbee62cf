from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from billing import identifiers, reads
from billing.admin.forms import CustomerSearch
from billing.models import Hold, Read
from bizden import filters, screens, staff
from bizden.admin.base import ReadOnlyAdmin, choice, month_column, number_column
from bizden.fields import DateFormField, MonthFormField
from bizden.money import plain
from bizden.tables.dates import parse_date
from tariffs import gaps

BILL_MONTH = month_column("bill_month", _("bill month"))


class ReadSearch(CustomerSearch):
    customer_field = "contract__customer"
    bill_month = MonthFormField(label=_("bill month"))


class ReadForm(forms.Form):
    """Only collects the text. It is checked as a row of a reads file is."""

    supply_point = forms.CharField(label=_("supply point"))
    read_date = DateFormField(label=_("read date"))
    period_start = DateFormField(
        label=_("period start"), required=False, help_text=_("Empty means the previous read date.")
    )
    bill_month = MonthFormField(
        label=_("bill month"), required=False, help_text=_("Empty means that it follows from the dates.")
    )
    kwh = forms.CharField(label=_("usage (kWh)"))

    def store(self, request: HttpRequest) -> Read | None:
        if not self.is_valid():
            return None
        typed = {name: str(value or "") for name, value in self.cleaned_data.items()}
        errors, warnings = reads.enter(typed, user=staff.of(request))
        for error in errors:
            self.add_error(error.column if error.column in self.fields else None, error.message)
        if errors:
            return None
        messages.success(request, _("The read is saved."))
        for warning in warnings:
            messages.warning(request, warning.message)
        point = identifiers.parse_supply_point(typed["supply_point"])
        return Read.objects.get(contract__supply_point=point, read_date=parse_date(typed["read_date"]), void=False)


@admin.register(Read)
class ReadAdmin(ReadOnlyAdmin):
    list_display = [
        "contract",
        "customer",
        BILL_MONTH,
        "period_start",
        "read_date",
        number_column("kwh", _("usage (kWh)"), filters.plain),
    ]
    list_select_related = ["contract__customer"]
    search_form, has_own_page = ReadSearch, True
    import_kind = export_kind = "reads"

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).filter(void=False)

    @admin.display(description=_("customer"))
    def customer(self, read: Read) -> str:
        return read.contract.customer.name

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("billing.add_read")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        screens.require(request, "billing.add_read")
        form = ReadForm(request.POST or None, initial=request.GET.dict())
        if read := form.store(request):
            return redirect(read)
        return screens.show(request, "billing/read.html", title=_("Enter a read"), form=form)


@screens.page("reads/<int:pk>/", "read", get="billing.view_read", post="billing.change_read")
def read_page(request: HttpRequest, pk: int) -> HttpResponse:
    read = get_object_or_404(Read.objects.select_related("contract__customer", "source", "entered_by"), pk=pk)
    if "set_aside" in request.POST:
        reads.set_aside(read)
        return redirect(read)
    initial = {
        "supply_point": read.contract.supply_point, "read_date": read.read_date, "kwh": plain(read.kwh),
        "period_start": read.period_start, "bill_month": read.bill_month if read.month_given else None,
    }  # fmt: skip
    form = ReadForm(request.POST or None, initial=initial)
    form.fields["supply_point"].disabled = form.fields["read_date"].disabled = True
    if not read.void and form.store(request):
        return redirect(read)
    return screens.show(
        request,
        "billing/read.html",
        title=f"{_('Meter reads')}: {read}",
        read=read,
        form=form,
        versions=[read, *read.versions.select_related("source", "entered_by")],
        invoices=read.invoices.defer("lines", "details"),
    )


class HoldSearch(CustomerSearch):
    customer_field = "read__contract__customer"
    bill_month = MonthFormField(label=_("bill month"))
    reason = choice(_("reason"), Hold.Reason.choices)


@admin.register(Hold)
class HoldAdmin(ReadOnlyAdmin):
    list_display = ["read", "customer", BILL_MONTH, "cures"]
    intro = _("Click what is missing to supply it, then run the bills again from the home page.")
    list_select_related = ["read__contract__customer"]
    search_form, has_own_page, export_kind = HoldSearch, True, "held"

    @admin.display(description=_("customer"))
    def customer(self, hold: Hold) -> str:
        return hold.read.contract.customer.name

    @admin.display(description=_("What is missing"))
    def cures(self, hold: Hold) -> str:
        contract = hold.read.contract
        own = reverse("admin:billing_contract_change", args=[contract.pk])
        links = ((gaps.cure_url(gap, plan=contract.plan_id) or own, gaps.describe(gap)) for gap in hold.gaps)
        stands = filters.badge(_("The issued invoice stands"), "") if hold.billed else SafeString()
        return format_html_join("", '<div><a class="text-primary-600" href="{}">{}</a></div>', links) + stands
