"""Recording that a contract ends, with what that means for its fee."""

from copy import copy
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from billing.actions.cancellations import record_cancellation
from billing.actions.contracts import withdraw
from billing.models import Contract
from billing.supply import contracts, fees
from bizden import screens
from bizden.admin.guards import Guarded
from bizden.db.bulk import as_stored
from bizden.fields import DateFormField
from tariffs.models import Revision
from tariffs.rating import leaving
from tariffs.rating.wording import explain


class CancellationForm(forms.Form):
    asked_on = DateFormField(
        label=_("asked to cancel on"),
        required=False,
        help_text=_("If it is empty, the end date counts as the request."),
    )
    end_date = DateFormField(
        label=_("end date"), required=False, help_text=_("The first day without supply: the date of the closing read.")
    )


class GuardedCancellation(Guarded, CancellationForm):
    asks_why = True

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance = contract

    def clean(self) -> None:
        if not (self.errors or self._never_began()):
            ending = with_dates(self.instance, **self.cleaned_data)
            for name, message in contracts.faults_of_cancellation(ending).items():
                self.add_error("asked_on" if name == "cancel_requested" else "end_date", message)

    def act(self) -> Any:
        """Returns the message for the clerk."""
        if self._never_began():
            withdraw(self.instance, is_meant=False)
            return _("The contract is withdrawn.")
        record_cancellation(self.instance, **self.cleaned_data)
        return _("The cancellation is recorded.") if any(self.cleaned_data.values()) else _("The contract goes on.")

    def _never_began(self) -> bool:
        contract = self.instance
        return self.cleaned_data["end_date"] == contract.start_date and not contract.reads.filter(void=False).exists()


def with_dates(contract: Contract, asked_on: date | None, end_date: date | None) -> Contract:
    typed = copy(contract)
    typed.cancel_requested, typed.end_date = asked_on, end_date
    return typed


def verdict(contract: Contract) -> dict[str, Any]:
    """What the closing bill will say about the fee, and each opt-out window that bears on it."""
    supply, closing_month, line, offers, waived_up_to = fees.outlook(contract)
    revisions = Revision.objects.select_related("terms").in_bulk([code for code, _window in offers], field_name="code")
    windows = [
        {
            "revision": revisions[code],
            "ask_by": window.ask_by,
            "asked": leaving.asked_in_time(window, supply),
            "leave_by": leaving.leave_deadline(window, supply),
            "by_read": bool(window.leave_month),
            "left": leaving.left_in_time(window, supply, closing_month),
        }
        for code, window in offers
    ]
    return {
        "contract": contract,
        "line": line,
        "why": line and explain(as_stored(line), get_language()),
        "depends_on": waived_up_to,
        "continued": supply.continued,
        "never_began": contract.end_date == contract.start_date,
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
    posted = request.POST.dict() | ({"asked_on": "", "end_date": ""} if "goes_on" in request.POST else {})
    typed = CancellationForm(posted or request.GET or None)
    dates = typed.cleaned_data if typed.is_valid() else initial
    if "HX-Request" in request.headers:
        return render(request, "billing/verdict.html", verdict(with_dates(contract, **dates)))
    form = GuardedCancellation(posted or None, contract=contract, initial=dates)
    if form.submit(request):
        messages.success(request, form.result)
        return redirect(contract)
    title = f"{_('Record a cancellation')}: {contract.customer.name}"
    return screens.show(
        request, "billing/cancellation.html", title=title, form=form, **verdict(with_dates(contract, **dates))
    )
