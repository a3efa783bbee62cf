"""What collection's screens share."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import ParsingForm
from billing.receivables import books
from billing.receivables.debits import mandates
from bizden import screens
from bizden.fields import NumberFormField

View = Callable[..., HttpResponseBase]


def once_collecting(view: View) -> View:
    """Passes the settings to the view, or shows how to turn collection on."""

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if collection := books.current():
            return view(request, collection, **kwargs)
        return screens.show(request, "receivables/off.html", title=_("Collection"))

    return guarded


def yen_input(label: Any, *, required: bool = True) -> NumberFormField:
    return NumberFormField(label=label, max_digits=11, decimal_places=0, required=required)


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


class Doubting(forms.BaseForm):
    """For `receivables/doubts.html`."""

    doubted: Sequence[str] = ()

    def is_sure(self, doubts: Iterable[tuple[str, str]]) -> bool:
        """The tick is for the doubts that were shown, so a new one is shown too."""
        self.doubted = [message for _name, message in doubts]
        return not self.doubted or self.data.get("sure") == " ".join(self.doubted)


class BankAccountForm(Doubting, ParsingForm):
    """Edits a row that has a bank account and a history. Bind it under the lock, to a row read under that lock."""

    version = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        latest = self.instance.pk and self.instance.history.values_list("pk", flat=True).first()
        self.initial["version"] = str(latest or "")

    def clean(self) -> Any:
        values = super().clean()
        if values.get("version", "") != self.initial["version"]:
            raise forms.ValidationError(_("Somebody has changed this since you opened it. Reload the page."))
        if {"bank", "branch", "account_number"} <= values.keys():
            try:
                plain = mandates.plain_account(values["bank"], values["branch"], values["account_number"])
                values["branch"], values["account_number"] = plain
            except ValueError as unfit:
                self.add_error(*unfit.args)
        return values
