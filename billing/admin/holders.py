"""The pages on which a contract goes to another customer."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from billing.actions import holders
from billing.admin.changes import contract_state
from billing.admin.customers import CustomerChoice
from billing.models import Contract
from billing.models.contracts import MOST_YEN
from bizden import screens
from bizden.admin.guards import Guarded
from bizden.fields import DateFormField


class _HolderForm(Guarded, forms.Form):
    """Offers to pass on only what the contract has."""

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract, self.who = contract, CustomerChoice(self.data if self.is_bound else None)
        if contract.end_date or contract.cancel_requested:
            label = _("pass on the cancellation (end date: %(day)s)") % {"day": contract.end_date or _("none")}
            self.fields["keep_end"] = forms.BooleanField(label=label, required=False)
        if days := [str(change.from_date) for change in contract.changes.all()]:
            label = _("pass on the dated changes (%(days)s)") % {"days": ", ".join(days)}
            self.fields["keep_changes"] = forms.BooleanField(label=label, required=False)

    def cautions(self) -> list[str]:
        return self.who.cautions()

    def state(self) -> str:
        return contract_state(self.contract.pk)

    def clean(self) -> None:
        if not self.who.is_valid():
            self.add_error(None, _("Nothing was saved. See the messages beside the fields."))


class HolderForm(_HolderForm):
    asks_why = True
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

    def act(self) -> Contract:
        return holders.change_holder(self.contract, self.who.chosen(), user=None, **self.cleaned_data)


class RebillForm(_HolderForm):
    site_address = forms.CharField(
        label=_("site address"),
        max_length=Contract._meta.get_field("site_address").max_length,
        required=False,
        help_text=_("Empty means the customer's address."),
        widget=forms.TextInput({"size": 50}),
    )
    reason = forms.CharField(
        label=_("reason"),
        max_length=200,
        initial="ご請求先に誤りがあったため",
        help_text=_("The cancelling documents print it."),
        widget=forms.TextInput({"size": 50}),
    )
    keep_one_offs = forms.BooleanField(label=_("pass on the one-off charges and credits"), required=False, initial=True)

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, contract=contract, initial={"site_address": contract.site_address}, **kwargs)
        if self.is_bound and "site_address" not in self.data:  # A program that knows of no such field.
            del self.fields["site_address"]

    def cautions(self) -> list[str]:
        place, message = (
            self.contract.site_address,
            _("The place of supply stays at %(address)s. Check that it is right."),
        )
        stays = "site_address" not in self.changed_data and place not in ("", self.who.chosen().address)
        return super().cautions() + ([message % {"address": place}] if stays else [])

    def act(self) -> int:
        return holders.bill_to(self.contract, self.who.chosen(), user=None, **self.cleaned_data)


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
        if (old := holders.predecessor(contract)) and not holders.record_of_change(contract):
            self.fields["end_date"] = DateFormField(
                label=_("previous holder: end date"),
                help_text=_("Empty means that the contract goes on."),
                required=False,
                initial=contract.end_date,
            )
            self.fields["termination_fee"] = forms.IntegerField(
                label=_("previous holder: termination fee"),
                required=False,
                min_value=0,
                max_value=MOST_YEN,
                initial=old.termination_fee,
            )

    def state(self) -> str:
        return contract_state(self.contract.pk)

    def act(self) -> Contract:
        previous = {name: value for name, value in self.cleaned_data.items() if name != "reason"}
        return holders.undo_change(self.contract, user=None, reason=self.cleaned_data["reason"], previous=previous)


@screens.page("contracts/<int:pk>/holder/", "contract-holder", get="billing.add_contract", post="billing.add_contract")
def change_holder(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    form = HolderForm(request.POST or None, contract=contract)
    if form.submit(request):
        messages.success(request, _("The holder is changed. Discount and options are not passed on."))
        return redirect(form.result.page_url())
    intro = _("The present contract ends on that day, and the new holder's starts with the same plan, size and terms.")
    return _show(request, form, _("Change the holder"), intro)


@screens.page(
    "contracts/<int:pk>/rebill/", "contract-rebill", get="billing.change_contract", post="billing.change_contract"
)
def rebill(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    form = RebillForm(request.POST or None, contract=contract)
    if form.submit(request):
        done, count = (
            _("The contract is now this customer's. Invoices cancelled: %(count)s. Run their bills again."),
            form.result,
        )
        messages.success(request, done % {"count": count} if count else _("The contract is now this customer's."))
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
    if form.submit(request):
        messages.success(request, _("The change of holder is undone."))
        return redirect(form.result.page_url())
    intro = _("This contract is removed. The previous holder's is as it was before, and is billed for these reads.")
    if form.fields.keys() - {"reason"}:
        intro = _(
            "This contract is removed, and the previous holder's is billed for these reads. No record says how that "
            "contract stood before the change, so check its end date and its fee."
        )
    return _show(request, form, _("Undo the change of holder"), intro)


def _show(request: HttpRequest, form: _HolderForm | UndoForm, title: Any, intro: Any) -> HttpResponse:
    return screens.show(request, "billing/holder.html", title=title, intro=intro, form=form, contract=form.contract)
