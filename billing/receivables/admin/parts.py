"""What collection's screens share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import ParsingForm
from billing.receivables import books
from billing.receivables.debits import mandates
from bizden import screens
from bizden.actions import MONEY
from bizden.admin.guards import Guarded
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


class BankAccountForm(Guarded, ParsingForm):
    """Edits a row that has a bank account."""

    books = MONEY

    def clean(self) -> Any:
        values = super().clean()
        if {"bank", "branch", "account_number"} <= values.keys():
            try:
                plain = mandates.plain_account(values["bank"], values["branch"], values["account_number"])
                values["branch"], values["account_number"] = plain
            except ValueError as unfit:
                self.add_error(*unfit.args)
        return values
