"""A bill for any plan, area, month and usage."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from bizden import screens
from bizden.fields import MonthFormField, NumberFormField
from bizden.months import add_months, day_in
from tariffs.admin.lines import rated
from tariffs.areas import AREA_LABELS
from tariffs.book import as_if_always, as_if_market, load_book
from tariffs.models import Plan, Revision, Terms
from tariffs.options import parse_held_options
from tariffs.rating import Supply, Usage, rate


class CalculatorForm(forms.Form):
    plan = forms.ModelChoiceField(Plan.objects.prefetch_related("versions"), label=_("plan"), empty_label=None)
    size = NumberFormField(
        label=_("size (A, kVA or kW)"), required=False, min_value=0, max_value=9999, decimal_places=2, initial=30
    )
    terms = forms.ModelChoiceField(Terms.objects.all(), label=_("terms"), empty_label=None)
    area = forms.ChoiceField(label=_("area"), choices=list(AREA_LABELS.items()), initial="tokyo")
    month = MonthFormField(label=_("bill month"))
    read_day = forms.IntegerField(label=_("read day"), min_value=1, max_value=31, initial=10)
    kwh = NumberFormField(label=_("usage (kWh)"), min_value=0, max_value=9_999_999, initial=300)
    options = forms.CharField(label=_("options"), required=False, max_length=200, widget=forms.TextInput({"size": 10}))
    revision = forms.ModelChoiceField(
        Revision.objects.exclude(status=Revision.Status.WITHDRAWN),
        label=_("as if under the revision"),
        required=False,
        empty_label=_("the one in force"),
    )
    price = NumberFormField(
        label=_("as if the market price were"), required=False, min_value=0, max_value=9999, decimal_places=2
    )

    def clean_options(self) -> frozenset[str]:
        try:
            return frozenset(parse_held_options(self.cleaned_data["options"]).split())
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error


@screens.page("calculator/", "calculator", get="tariffs.view_planversion")
def calculator(request: HttpRequest) -> HttpResponse:
    book = load_book()
    form = CalculatorForm(
        request.GET or None, initial={"month": max((month for month, _area in book.fuel), default=None)}
    )
    result: dict[str, Any] = {}
    if form.is_valid():
        data = form.cleaned_data
        month, day, revision = data["month"], data["read_day"], data["revision"]
        terms = revision.terms_id if revision else data["terms"].pk
        supply = Supply(data["area"], data["plan"].pk, data["size"], terms, day, date.min, options=data["options"])
        usage = Usage(day_in(add_months(month, -1), day), day_in(month, day), month, data["kwh"])
        if revision:
            book = as_if_always(book, revision)
        if data["price"] is not None:
            book = as_if_market(book, {data["area"]: data["price"]})
        result = rated(rate(book, supply, usage)) | {"usage": usage}
    return screens.show(request, "tariffs/calculator.html", title=_("Calculator"), form=form, **result)
