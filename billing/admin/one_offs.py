"""The lists of contract changes and of one-off charges and credits."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.actions import one_offs
from billing.admin.forms import CustomerSearch, ParsingForm
from billing.admin.pickers import CustomerField
from billing.invoicing import runs
from billing.invoicing.in_bulk import ISSUE
from billing.invoicing.one_offs import stranded
from billing.models import Contract, ContractChange, Invoice, OneOff, identifiers
from billing.models.contracts import unprintable_in
from bizden import screens
from bizden.admin.base import HistoryAdmin, ReadOnlyAdmin, SearchedList, choice, column, month_column, number_column
from bizden.admin.guards import Guarded
from bizden.fields import DateFormField, MonthFormField
from bizden.screens import filters


class ChangeSearch(CustomerSearch):
    customer_field = "contract__customer"
    since = DateFormField(label=_("changes from"))
    lookups = {"since": "from_date__gte"}


@admin.register(ContractChange)
class ContractChangeAdmin(ReadOnlyAdmin):
    list_display = ["from_date", "customer", "contract", "plan", "size", "terms", "discount", "options"]
    list_select_related = ["contract__customer", "plan", "terms"]
    ordering = ["-from_date", "-id"]
    search_form, has_own_page = ChangeSearch, True
    import_kind = export_kind = "changes"

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).filter(contract__withdrawn=False).prefetch_related("plan__versions")

    @admin.display(description=_("customer"))
    def customer(self, change: ContractChange) -> str:
        return str(change.contract.customer)


class OneOffSearch(CustomerSearch):
    bill_month = MonthFormField(label=_("bill month"))
    state = choice(_("status"), {"waiting": _("Waiting for a bill"), "billed": _("On an invoice")})

    def by_state(self, queryset: QuerySet, state: str) -> QuerySet:
        return queryset.filter(invoice__isnull=state == "waiting")


class OneOffForm(Guarded, ParsingForm):
    asks_why = True
    parsers = {"supply_point": identifiers.parse_supply_point}

    def clean(self) -> Any:
        data = super().clean()
        if not self.errors:
            held = Contract._base_manager.filter(customer=data["customer"], supply_point=data["supply_point"])
            self.contracts = list(held)
            if not self.contracts:
                self.add_error("supply_point", _("This customer has no contract at the supply point."))
        return data

    def cautions(self) -> list[str]:
        doubts = [self.instance.month_doubt(self.contracts), *unprintable_in(self.instance, "name").values()]
        return list(filter(None, doubts))

    def act(self) -> None:
        one_offs.save(self.instance)


def with_fates(listed: Iterable[OneOff]) -> list[OneOff]:
    """Returns the one-offs for `billing/one_off_rows.html`, each marked with whether no bill will take it."""
    found = list(listed)
    for one_off in stranded([one_off for one_off in found if not one_off.invoice_id]):
        one_off.is_stranded = True  # type: ignore[attr-defined]
    return found


class _OneOffList(SearchedList):
    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        self.result_list: list[OneOff] = with_fates(self.result_list)
        for one_off in self.result_list:
            one_off.may_issue = request.user.has_perm(ISSUE)  # type: ignore[attr-defined]


@admin.register(OneOff)
class OneOffAdmin(HistoryAdmin):
    form, search_form = OneOffForm, OneOffSearch
    list_display = [
        "name",
        "customer",
        column("supply_point", _("supply point"), filters.point),
        month_column("bill_month", _("bill month")),
        number_column("amount", _("Amount"), filters.yen),
        "state",
    ]
    list_select_related = ["customer"]
    import_kind = export_kind = "one-offs"

    @admin.display(description=_("status"))
    def state(self, one_off: OneOff) -> str:
        if one_off.invoice_id:
            return filters.badge(_("On an invoice"), "issued")
        if getattr(one_off, "is_stranded", False):
            url, badge = reverse("admin:one-off-issue", args=[one_off.pk]), _("No bill will take it")
            link = format_html(' <a href="{}">{} ›</a>', url, _("Issue it alone")) if one_off.may_issue else ""  # type: ignore[attr-defined]
            return format_html("{}{}", filters.badge(badge, "failed"), link)
        return filters.badge(_("Waiting for a bill"), "waiting")

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> Any:
        return _OneOffList

    def remove(self, obj: Any) -> None:
        one_offs.remove(obj)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return (
            CustomerField()
            if db_field.name == "customer"
            else super().formfield_for_dbfield(db_field, request, **kwargs)
        )


@screens.panel("home", 13, "billing.view_oneoff")
def waiting(request: HttpRequest) -> Any:
    count = OneOff.objects.filter(invoice=None).count()
    return ("billing/one_offs_waiting.html", {"count": count}) if count else None


class AloneForm(Guarded, forms.Form):
    asks_why = True

    def __init__(self, *args: Any, one_off: OneOff, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance = one_off

    def cautions(self) -> list[str]:
        return runs.warning_of_samples()

    def act(self) -> Invoice:
        return one_offs.issue_alone(self.instance, user=None)


@screens.page("one-offs/<int:pk>/issue/", "one-off-issue", get=ISSUE, post=ISSUE)
def issue_alone(request: HttpRequest, pk: int) -> HttpResponse:
    one_off = get_object_or_404(OneOff, pk=pk)
    form = AloneForm(request.POST if request.method == "POST" else None, one_off=one_off)
    if form.submit(request):
        messages.success(request, _("The invoice is issued."))
        return redirect(form.result)
    title = _("Issue a one-off alone")
    return screens.show(request, "billing/one_off_alone.html", title=title, form=form, one_off=one_off)
