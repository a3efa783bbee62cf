"""Changing a contract from a date, and withdrawing such a change."""

from collections.abc import Sequence
from copy import copy
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.actions import previews
from billing.actions.changes import book, withdraw
from billing.admin.forms import ParsingForm
from billing.admin.timelines import Describer
from billing.models import Contract, ContractChange
from billing.supply import dated_changes
from bizden import screens
from bizden.admin.guards import Guarded, state_of
from bizden.fields import DateFormField, NumberFormField
from tariffs.admin.lines import rated
from tariffs.models import Plan
from tariffs.options import parse_options
from tariffs.rating import Change
from tariffs.revisions import unused_options

ADD, WITHDRAW = "billing.add_contractchange", "billing.delete_contractchange"


def contract_state(pk: int) -> str:
    """The contract with its changes, which is what a page about either has shown."""
    rows = [Contract.objects.filter(pk=pk).first(), *ContractChange.objects.filter(contract=pk)]
    return "".join(map(state_of, rows))


class Draft(ParsingForm):
    """What is being typed. It takes no lock, so the preview can follow each key."""

    parsers = {"options": parse_options}

    class Meta:
        model = ContractChange
        fields = ["from_date", "plan", "size", "terms", "discount", "options"]
        field_classes = {"from_date": DateFormField, "size": NumberFormField}
        help_texts = {
            "from_date": _("The first day with the new values. It may be ahead, or past."),
            "discount": _("0 ends a discount."),
            "options": _("All that apply from then on, separated by spaces. “none” ends them."),
        }

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, instance=ContractChange(contract=contract), **kwargs)
        self.contract, self.describer = contract, Describer()
        self.fields["plan"].queryset = Plan.objects.prefetch_related("versions")  # type: ignore[attr-defined]
        for name in ("plan", "terms"):
            self.fields[name].empty_label = _("as before")  # type: ignore[attr-defined]

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if self.errors:
            return
        supply, units = self.contract.as_supply(), self.describer.units
        change = dated_changes.joined(supply, self.instance.as_change())
        self.after = dated_changes.with_change(supply, change)
        for name, message in dated_changes.faults(self.after, change, units).items():
            self.add_error(name, message)
        before, now = (
            self.describer.values(side.on(change.from_date), change.from_date) for side in (supply, self.after)
        )
        if (
            not self.errors
            and before == now
            and supply.on(change.from_date).plan == self.after.on(change.from_date).plan
        ):
            self.add_error(None, _("Enter something that differs from the contract on that day."))
        elif not self.errors and (message := dated_changes.upset(supply, self.after, units)):
            self.add_error(None, message)


class ChangeForm(Guarded, Draft):
    asks_why = True

    def state(self) -> str:
        return contract_state(self.contract.pk)

    def cautions(self) -> list[str]:
        day, size = self.instance.from_date, self.instance.size
        doubt = self.describer.units.doubt(self.after.on(day).plan, size, day)
        return [*filter(None, [doubt]), *unused_options(self.instance.options)]

    def act(self) -> None:
        book(self.instance)


class WithdrawalForm(Guarded, forms.Form):
    asks_why = True

    def __init__(self, *args: Any, contract: Contract, change: ContractChange | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract, self.change = contract, change

    def act(self) -> None:
        assert self.change
        withdraw(self.change)

    def state(self) -> str:
        return contract_state(self.contract.pk)


def _preview(contract: Contract, changes: Sequence[Change], day: date) -> dict[str, Any]:
    bill = previews.next_bill(contract, changes, day)
    return {
        "next": bill,
        "sides": bill and [(_("As it stands"), rated(bill.before)), (_("Afterwards"), rated(bill.after))],
        "touched": previews.touched_by_changes(contract, changes),
    }


def _preview_of(draft: Draft) -> dict[str, Any]:
    if draft.is_valid():
        return _preview(draft.contract, draft.after.changes, draft.instance.from_date)
    problems = [message for errors in draft.errors.values() for message in errors]
    return {"problem": problems[0] if problems else _("The next bill will be shown here, before and after.")}


def _show(request: HttpRequest, contract: Contract, title: Any, **context: Any) -> HttpResponse:
    [shown] = Describer().timelines([contract])
    return screens.show(request, "billing/change.html", title=title, contract=contract, timeline=shown, **context)


@screens.page("contracts/<int:pk>/change/", "contract-change", get=ADD, post=ADD)
def change_contract(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    if "HX-Request" in request.headers:
        return render(request, "billing/change_preview.html", _preview_of(Draft(request.GET, contract=contract)))
    form = ChangeForm(request.POST or None, contract=contract, initial={"from_date": timezone.localdate()})
    if form.submit(request):
        messages.success(request, _("The change is recorded. You can now write its confirmation."))
        return redirect(contract)
    preview = _preview_of(Draft(request.POST or None, contract=contract))
    return _show(request, contract, _("Change the contract"), form=form, action=_("Record the change"), **preview)


@screens.page("changes/<int:pk>/withdraw/", "change-withdraw", get=WITHDRAW, post=WITHDRAW)
def withdraw_change(request: HttpRequest, pk: int) -> HttpResponse:
    change = get_object_or_404(ContractChange, pk=pk, contract__withdrawn=False)
    contract = change.contract
    form = WithdrawalForm(request.POST if request.method == "POST" else None, contract=contract, change=copy(change))
    if form.submit(request):
        messages.success(request, _("The change is withdrawn."))
        return redirect(contract)
    others = [other for other in contract.as_supply().changes if other.from_date != change.from_date]
    title = _("Withdraw the change from %(day)s") % {"day": change.from_date}
    preview = _preview(contract, others, change.from_date)
    return _show(request, contract, title, form=form, action=_("Withdraw the change"), **preview)
