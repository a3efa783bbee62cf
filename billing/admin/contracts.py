"""The list of contracts, one contract's page, and the correction of its original values."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.actions import holders
from billing.actions.contracts import NEVER_BEGAN, add, correct, has_reads, withdraw
from billing.admin import contract_bills
from billing.admin.forms import CustomerSearch, ParsingForm, ToCustomerPage
from billing.admin.one_offs import with_fates
from billing.admin.pickers import CustomerField
from billing.admin.timelines import Describer
from billing.models import Contract, Invoice, OneOff, Read, identifiers
from billing.models.contracts import unprintable_in
from billing.review import unbilled
from billing.supply import contracts
from billing.supply.sizes import Units
from bizden import screens
from bizden.admin.base import SearchedList, choice, column
from bizden.admin.guards import Guarded
from bizden.fields import MonthFormField
from bizden.months import add_months, month_of
from bizden.screens import filters
from tariffs.areas import AREA_LABELS
from tariffs.models import Plan
from tariffs.options import parse_held_options
from tariffs.rating.supply import CHANGEABLE
from tariffs.revisions import unused_options

DELETE = "billing.delete_contract"


class ContractSearch(CustomerSearch):
    area = choice(_("area"), AREA_LABELS)
    unread = MonthFormField(label=_("no read yet in"))

    def by_unread(self, queryset: QuerySet, month: date) -> QuerySet:
        read = Read.objects.filter(contract=OuterRef("pk"), bill_month=month, void=False)
        return queryset.filter(~Exists(read)) & contracts.expecting_read(month)


class ContractForm(Guarded, ParsingForm):
    asks_why = True
    parsers = {"supply_point": identifiers.parse_supply_point, "options": parse_held_options}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "plan" in self.fields:
            self.fields["plan"].queryset = Plan.objects.prefetch_related("versions")  # type: ignore[attr-defined]

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not self.errors.keys() & self.fields.keys():
            for name, message in contracts.faults_now(self.instance).items():
                self.add_error(name if name in self.fields else None, message)
            if self._is_a_second_site_with_no_address():
                lacking = _(
                    "The customer has another supply point, so enter where this one is, even if it is the same."
                )
                self.add_error("site_address", lacking)

    def _is_a_second_site_with_no_address(self) -> bool:
        contract = self.instance
        others = Contract.objects.filter(customer=contract.customer_id).exclude(supply_point=contract.supply_point)
        return not (contract.pk or contract.site_address) and others.exists()

    def cautions(self) -> list[str]:
        contract, found = self.instance, list[str]()
        if {"plan", "size"} & set(self.changed_data):
            found += filter(None, [Units().doubt(contract.plan_id, contract.size, contract.start_date)])
        if "site_address" in self.changed_data:
            found += unprintable_in(contract, "site_address").values()
        if "options" in self.changed_data:
            found += unused_options(contract.options)
        if contract.pk and (change := contract.changes.filter(from_date__lte=contract.start_date).last()):
            named = change.as_change()
            if any(name in self.changed_data and getattr(named, name) is not None for name in CHANGEABLE):
                message = _("The change from %(day)s takes the place of this value. Withdraw it for this to count.")
                found.append(message % {"day": change.from_date})
        return found

    def act(self) -> None:
        if self.instance.pk:
            correct(self.instance)
        else:
            add(self.instance, self.instance.customer)


class ContractList(SearchedList):
    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        self.result_list: list[Contract] = list(self.result_list)
        for timeline in Describer().timelines(self.result_list):
            timeline.contract.today = timeline.today  # type: ignore[attr-defined]

    def url_for_result(self, result: Any) -> str:
        return result.page_url()


@admin.register(Contract)
class ContractAdmin(ToCustomerPage):
    form, search_form, has_own_page = ContractForm, ContractSearch, True
    list_display = [
        column("supply_point", _("supply point"), filters.point),
        "customer",
        "area",
        "plan_today",
        "terms_today",
        "start_date",
        "end_date",
    ]
    list_select_related = ["customer"]
    import_kind = export_kind = "contracts"

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> Any:
        return ContractList

    @admin.display(description=_("plan"))
    def plan_today(self, contract: Any) -> str:
        return f"{contract.today['plan']} {contract.today['size']}"

    @admin.display(description=_("terms"))
    def terms_today(self, contract: Any) -> str:
        return contract.today["terms"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return (
            CustomerField()
            if db_field.name == "customer"
            else super().formfield_for_dbfield(db_field, request, **kwargs)
        )

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """Another customer is an action of its own, which cancels invoices and passes on no consent."""
        if not obj:
            return []
        return ["customer", *(["supply_point"] if has_reads(obj) else [])]

    def remove(self, obj: Any) -> None:
        withdraw(obj, delete=True)

    def change_view(self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        note = _(
            "These are the values from the contract's first day, so changing one here corrects the past, "
            "issued invoices included. For a change from a date, go back and choose “Change the contract”."
        )
        return super().change_view(request, object_id, form_url, {"title": _("Correct the past"), "notes": [note]})


@screens.page("contracts/<int:pk>/", "contract", get="billing.view_contract")
def contract_page(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract._base_manager.select_related("customer"), pk=pk)
    invoices = Invoice.objects.filter(read__contract=contract).defer("lines", "details").order_by("-read_date", "-pk")
    billed = invoices.filter(status=Invoice.Status.ISSUED, read__void=False).first()
    one_offs = OneOff.objects.filter(customer=contract.customer_id, supply_point=contract.supply_point)
    return screens.show(
        request,
        "billing/contract.html",
        title=f"{_('contract')} {contract}",
        contract=contract,
        timeline=Describer().timelines([contract])[0],
        neighbours=Contract.objects.filter(supply_point=contract.supply_point)
        .exclude(pk=pk)
        .select_related("customer"),
        took_over=holders.predecessor(contract),
        entries=list(unbilled.entries(contracts=Contract.objects.filter(pk=pk))),
        one_offs=with_fates(one_offs.select_related("invoice").defer("invoice__lines", "invoice__details")[:13]),
        next_month=add_months(billed.bill_month, 1) if billed else month_of(timezone.localdate()),
        invoices=invoices[:13],
        panels=[] if contract.withdrawn else screens.panels("contract", request, contract),
        **contract_bills.context(request, contract),
    )


class NeverBeganForm(Guarded, forms.Form):
    reason = forms.CharField(
        label=_("reason"),
        max_length=200,
        initial=NEVER_BEGAN,
        help_text=_("If an invoice has to be cancelled, its cancelling document prints this."),
    )

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance = contract

    def act(self) -> None:
        withdraw(self.instance, reason=self.cleaned_data["reason"])


@screens.page("contracts/<int:pk>/withdraw/", "contract-withdraw", get=DELETE, post=DELETE)
def withdraw_contract(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    form = NeverBeganForm(request.POST or None, contract=contract)
    if form.submit(request):
        messages.success(request, _("The contract is withdrawn."))
        return redirect(contract)
    intro = _("For a contract under which supply never began. It then has no supplied day, no bill and no fee.")
    title = _("It never began")
    return screens.show(
        request,
        "billing/holder.html",
        title=title,
        intro=intro,
        form=form,
        contract=contract,
        button=_("Withdraw the contract"),
    )
