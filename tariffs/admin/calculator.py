"""A bill for any plan, area, month and usage."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from bizden import screens
from bizden.db.bulk import as_stored
from bizden.fields import MonthFormField, NumberFormField
from bizden.months import add_months, day_in
from tariffs import gaps
from tariffs.admin.lines import linked_lines
from tariffs.areas import AREA_LABELS
from tariffs.book import load_book
from tariffs.models import Plan, Terms
from tariffs.rating import Bill, Supply, Usage, rate


class CalculatorForm(forms.Form):
    plan = forms.ModelChoiceField(Plan.objects.all(), label=_("plan"), empty_label=None)
    size = NumberFormField(
        label=_("size (A, kVA or kW)"), required=False, min_value=0, max_value=9999, decimal_places=2, initial=30
    )
    terms = forms.ModelChoiceField(Terms.objects.all(), label=_("terms"), empty_label=None)
    area = forms.ChoiceField(label=_("area"), choices=list(AREA_LABELS.items()), initial="tokyo")
    month = MonthFormField(label=_("bill month"))
    read_day = forms.IntegerField(label=_("read day"), min_value=1, max_value=31, initial=10)
    kwh = NumberFormField(label=_("usage (kWh)"), min_value=0, max_value=9_999_999, initial=300)


@screens.page("calculator/", "calculator", get="tariffs.view_planversion")
def calculator(request: HttpRequest) -> HttpResponse:
    book = load_book()
    form = CalculatorForm(
        request.GET or None, initial={"month": max((month for month, _area in book.fuel), default=None)}
    )
    result: dict[str, Any] = {}
    if form.is_valid():
        data = form.cleaned_data
        supply = Supply(data["area"], data["plan"].pk, data["size"], data["terms"].pk, data["read_day"], date.min)
        month, day = data["month"], data["read_day"]
        usage = Usage(day_in(add_months(month, -1), day), day_in(month, day), month, data["kwh"])
        bill = rate(book, supply, usage)
        if isinstance(bill, Bill):
            result = {
                "lines": linked_lines(as_stored(bill.lines)),
                "total": bill.total,
                "tax": bill.amounts["tax"],
                "usage": usage,
            }
        else:
            result = {
                "gaps": [(gaps.describe(gap), gaps.cure_url(gap, plan=supply.plan)) for gap in as_stored(bill.gaps)]
            }
    return screens.show(request, "tariffs/calculator.html", title=_("Calculator"), form=form, **result)
