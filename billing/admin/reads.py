from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.html import format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from billing.actions import reads
from billing.admin.forms import CustomerSearch
from billing.models import Hold, Read, identifiers
from bizden import screens, staff
from bizden.admin.base import ReadOnlyAdmin, choice, column, month_column, number_column
from bizden.admin.guards import Guarded
from bizden.fields import DateFormField, MonthFormField
from bizden.money import plain
from bizden.screens import filters
from bizden.staff import Staff
from bizden.tables.dates import parse_date
from tariffs import gaps

BILL_MONTH = month_column("bill_month", _("bill month"))


class ReadSearch(CustomerSearch):
    customer_field = "contract__customer"
    bill_month = MonthFormField(label=_("bill month"))
    aside = choice(_("status"), {"yes": _("Set aside")})

    def narrow(self, queryset: QuerySet) -> QuerySet:
        found = super().narrow(queryset)
        return (
            found.filter(void=True, is_placeholder=False)
            if self.data.get("aside") == "yes"
            else found.filter(void=False)
        )

    def by_aside(self, queryset: QuerySet, value: str) -> QuerySet:
        return queryset


class ReadForm(Guarded, forms.Form):
    """Only collects the text. It is checked as a row of a reads file is."""

    asks_why = True
    supply_point = forms.CharField(label=_("supply point"))
    read_date = DateFormField(label=_("read date"))
    period_start = DateFormField(
        label=_("period start"), required=False, help_text=_("Empty means the previous read date.")
    )
    bill_month = MonthFormField(
        label=_("bill month"), required=False, help_text=_("Empty means that it follows from the dates.")
    )
    kwh = forms.CharField(label=_("usage (kWh)"))
    summer_kwh = forms.CharField(
        label=_("of which in summer (kWh)"), required=False, help_text=_("Only for a seasonal plan, where it is known.")
    )

    def __init__(self, *args: Any, read: Read | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance, self.user = read, Staff()
        if read:
            self.initial = reads.as_typed(read)
            self.fields["supply_point"].disabled = True
            self.fields["read_date"].required = False

    def typed(self) -> dict[str, str]:
        typed = {name: str(value or "") for name, value in self.cleaned_data.items()}
        if self.instance:
            typed["old_read_date"] = str(self.instance.read_date)
            typed["read_date"] = typed["read_date"] or typed["old_read_date"]
        return typed

    def cautions(self) -> list[str]:
        typed = self.typed()
        errors, warnings = reads.enter(typed, user=self.user, dry_run=True)
        for error in errors:
            self.add_error(error.column if error.column in self.fields else None, error.message)
        if errors:
            return []
        found = [warning.message for warning in warnings]
        if not self.instance and (stored := self._entered().first()):
            found.append(_("This replaces the read of that day, of %(kwh)s kWh.") % {"kwh": plain(stored.kwh)})
        return found

    def act(self) -> None:
        reads.enter(self.typed(), user=self.user)

    def store(self, request: HttpRequest) -> Read | None:
        self.user = staff.of(request)
        if not self.submit(request):
            return None
        messages.success(request, _("The read is saved."))
        return self._entered().get()

    def _entered(self) -> QuerySet[Read]:
        typed = self.typed()
        point = identifiers.parse_supply_point(typed["supply_point"])
        return Read.objects.filter(contract__supply_point=point, read_date=parse_date(typed["read_date"]), void=False)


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
        """Reads that are set aside are there too, for the search form to show or hide."""
        return super().get_queryset(request)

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
    if read.is_placeholder:
        return redirect(read.invoices.first() or read.contract)
    if "set_aside" in request.POST:
        with screens.pressed(request):
            reads.set_aside(read)
        messages.success(request, _("The read is set aside. No bill run takes it."))
        return redirect(read)
    if "restore" in request.POST:
        with screens.pressed(request):
            restored = reads.restore(read, user=staff.of(request))
        return redirect(restored)
    form = ReadForm(request.POST or None, read=read)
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
        gaps=gaps.with_cures(gap for hold in Hold.objects.filter(read=read) for gap in hold.gaps),
    )


class HoldSearch(CustomerSearch):
    customer_field = "read__contract__customer"
    bill_month = MonthFormField(label=_("bill month"))
    reason = choice(_("reason"), Hold.Reason.choices)


@admin.register(Hold)
class HoldAdmin(ReadOnlyAdmin):
    list_display = [column("read", _("read"), str), "customer", BILL_MONTH, "cures"]
    intro = _("Click what is missing to supply it, then run the bills again from the home page.")
    list_select_related = ["read__contract__customer"]
    search_form, has_own_page, export_kind = HoldSearch, True, "held"

    @admin.display(description=_("customer"))
    def customer(self, hold: Hold) -> str:
        return hold.read.contract.customer.name

    @admin.display(description=_("What is missing"))
    def cures(self, hold: Hold) -> str:
        contract = hold.read.contract
        own = contract.page_url()
        links = ((gaps.cure_url(gap, plan=contract.plan_id) or own, gaps.describe(gap)) for gap in hold.gaps)
        stands = filters.badge(_("The issued invoice stands"), "") if hold.billed else SafeString()
        return format_html_join("", '<div><a class="text-primary-600" href="{}">{}</a></div>', links) + stands
