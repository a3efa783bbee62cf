"""The worked example beside a revision that is being typed."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from bizden.db.bulk import as_stored
from bizden.fields import NumberFormField
from bizden.months import add_months, month_of
from tariffs import book as books
from tariffs.admin.lines import rated
from tariffs.areas import AREA_LABELS
from tariffs.models import Plan, Revision
from tariffs.rating import Bill, Supply, Usage, adjustments, rate
from tariffs.rating.wording import printed_lines

USUAL_TAX = Decimal(10)


class ExampleForm(forms.Form):
    prefix = "example"
    plan = forms.ModelChoiceField(
        Plan.objects.prefetch_related("versions"), label=_("plan"), empty_label=None, required=False
    )
    size = NumberFormField(label=_("size (A, kVA or kW)"), min_value=0, max_value=9999, decimal_places=2, initial=30)
    area = forms.ChoiceField(label=_("area"), choices=list(AREA_LABELS.items()), initial="tokyo")
    kwh = NumberFormField(label=_("usage (kWh)"), min_value=0, max_value=99_999, decimal_places=0, initial=300)
    price = NumberFormField(label=_("market price"), min_value=0, max_value=9999, decimal_places=2, initial=25)


def worked(revision: Revision, example: ExampleForm) -> dict[str, Any]:
    """A month's bill at the latest prices, for a contract that has every option that the revision knows."""
    if not example.is_valid():
        return {"problem": _("Fill in the example's figures.")}
    data, book, rules = example.cleaned_data, books.load_book(), revision.as_rules()
    area, month = data["area"], max((month for month, _area in book.fuel), default=month_of(timezone.localdate()))
    book = books.as_if_market(books.as_if_prices_hold(book, month), {area: data["price"]})
    unlinked = replace(rules, code="", effective=date.min)  # What is being typed has no page to link to.
    book = replace(book, revisions={revision.terms_id: [unlinked]})
    options = frozenset(charge.option for charge in rules.charges) - {""}
    supply = Supply(
        area, data["plan"].pk if data["plan"] else 0, data["size"], revision.terms_id, 1, date.min, options=options
    )
    bill = rate(book, supply, Usage(add_months(month, -1), month, month, data["kwh"]))
    shown = rated(bill)
    if not isinstance(bill, Bill) and area in rules.thresholds:  # The market line needs no plan and no other price.
        tax, facts = book.tax(month), {"market": data["price"], "kwh": data["kwh"]}
        line = adjustments.market_line(rules, area, tax.rate if tax else USUAL_TAX, facts)
        shown["alone"] = next(printed_lines([as_stored(line)], get_language()))
    return {"rated": shown, "month": month, "options": sorted(options)}
