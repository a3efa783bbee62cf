"""The pages on which a contract goes to another customer."""

from copy import copy
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Count, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from billing.actions import holders
from billing.admin.changes import contract_state
from billing.admin.customers import CustomerChoice
from billing.models import Contract, Customer, Invoice, Read
from billing.models.contracts import MOST_YEN
from billing.supply import fees
from bizden import screens, staff
from bizden.admin.guards import Guarded
from bizden.fields import DateFormField
from bizden.screens import filters


def _cancelling(invoices: QuerySet[Invoice], payer: Customer) -> list[str]:
    sums = invoices.aggregate(count=Count("pk"), total=Sum("total"))
    message = _(
        "Issued invoices that are cancelled: %(count)s, of %(total)s in all. "
        "The next bill run bills those reads to %(name)s."
    )
    about = {"count": sums["count"], "total": filters.yen(sums["total"]), "name": payer.name}
    return [message % about] if sums["count"] else []


class _HolderForm(Guarded, forms.Form):
    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract, self.who = contract, CustomerChoice(self.data if self.is_bound else None)

    def state(self) -> str:
        return contract_state(self.contract.pk)

    def clean(self) -> None:
        if not self.who.is_valid():
            self.add_error(None, _("Nothing was saved. See the messages beside the fields."))

    def cancelling(self, invoices: QuerySet[Invoice]) -> list[str]:
        return _cancelling(invoices, self.who.chosen())


class HolderForm(_HolderForm):
    day = DateFormField(label=_("the new holder's first day"), help_text=_("The meter is read on this day."))
    term_end = DateFormField(label=_("new holder: no fee from"), required=False)
    termination_fee = forms.IntegerField(
        label=_("new holder: termination fee"), required=False, min_value=0, max_value=MOST_YEN
    )
    waive_fee = forms.BooleanField(label=_("charge the previous holder no termination fee"), required=False)

    def clean_day(self) -> Any:
        if message := holders.obstacle(self.contract, self.cleaned_data["day"]):
            raise forms.ValidationError(message)
        return self.cleaned_data["day"]

    def cautions(self) -> list[str]:
        day, ending = self.cleaned_data["day"], copy(self.contract)
        ending.end_date = day
        fee = fees.outlook(ending).line
        found = self.who.cautions() + self.cancelling(holders.invoices_of(holders.reads_after(self.contract, day)))
        if fee and fee.amount and not self.cleaned_data["waive_fee"]:
            message = _("%(name)s leaves before the end of the term, and is charged a fee of %(amount)s.")
            found.append(message % {"name": ending.customer.name, "amount": filters.yen(fee.amount)})
        return found


class RebillForm(_HolderForm):
    reason = forms.CharField(
        label=_("reason"),
        max_length=200,
        initial="ご請求先を誤ってご請求していたため",
        help_text=_("The cancelling documents print it."),
    )

    def cautions(self) -> list[str]:
        issued = holders.invoices_of(Read.objects.filter(contract=self.contract))
        found = self.who.cautions() + self.cancelling(issued.exclude(customer=self.who.chosen().pk or 0))
        if day := self.contract.cancel_requested:
            message = _("The request to cancel of %(day)s is not passed on. If this customer made it, record it again.")
            found.append(message % {"day": day})
        return found


class UndoForm(Guarded, forms.Form):
    reason = forms.CharField(
        label=_("reason"),
        max_length=200,
        initial="ご契約名義の変更を取り消したため",
        help_text=_("The cancelling documents print it."),
    )

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract = contract

    def state(self) -> str:
        return contract_state(self.contract.pk)

    def cautions(self) -> list[str]:
        old = holders.predecessor(self.contract)
        return (
            _cancelling(holders.invoices_of(Read.objects.filter(contract=self.contract)), old.customer) if old else []
        )


@screens.page("contracts/<int:pk>/holder/", "contract-holder", get="billing.add_contract", post="billing.add_contract")
def change_holder(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    form = HolderForm(request.POST or None, contract=contract)
    if form.is_bound:
        with transaction.atomic():
            if form.is_valid():
                new = holders.change_holder(contract, form.who.save(), user=staff.of(request), **form.cleaned_data)
                messages.success(request, _("The holder is changed. Discount and options are not passed on."))
                return redirect(new.page_url())
    intro = _("The present contract ends on that day, and the new holder's starts with the same plan, size and terms.")
    return _show(request, form, _("Change the holder"), intro)


@screens.page(
    "contracts/<int:pk>/rebill/", "contract-rebill", get="billing.change_contract", post="billing.change_contract"
)
def rebill(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    form = RebillForm(request.POST or None, contract=contract)
    if form.is_bound:
        with transaction.atomic():
            if form.is_valid():
                count = holders.bill_to(contract, form.who.save(), user=staff.of(request), **form.cleaned_data)
                done = _("The contract is now this customer's. Invoices cancelled: %(count)s. Run their bills again.")
                messages.success(
                    request, done % {"count": count} if count else _("The contract is now this customer's.")
                )
                return redirect(contract.page_url())
    intro = _(
        "For a contract that was entered under the wrong customer. Its invoices are cancelled for that one "
        "and billed afresh to the right one, who inherits no notice or answer."
    )
    return _show(request, form, _("It is another customer's"), intro)


@screens.page(
    "contracts/<int:pk>/holder/undo/", "contract-undo", get="billing.delete_contract", post="billing.delete_contract"
)
def undo_holder(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    form = UndoForm(request.POST or None, contract=contract)
    if form.is_bound:
        with transaction.atomic():
            if form.is_valid():
                old = holders.undo_change(contract, user=staff.of(request), **form.cleaned_data)
                messages.success(request, _("The change of holder is undone. Check the end date and the fee."))
                return redirect(old.page_url())
    intro = _("This contract is removed. The previous holder's goes on, and is billed for these reads.")
    return _show(request, form, _("Undo the change of holder"), intro)


def _show(request: HttpRequest, form: _HolderForm | UndoForm, title: Any, intro: Any) -> HttpResponse:
    return screens.show(request, "billing/holder.html", title=title, intro=intro, form=form, contract=form.contract)
