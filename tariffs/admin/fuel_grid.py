"""A month's fuel prices for all nine areas, on one page."""

from collections.abc import Iterator
from copy import copy
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from bizden import screens
from bizden.admin.guards import Guarded, state_of
from bizden.fields import NumberFormField
from bizden.months import add_months, iso_month, month_of
from bizden.screens import filters
from bizden.tables.dates import parse_month
from tariffs.admin.reach import reaching_back
from tariffs.areas import AREA_LABELS
from tariffs.models import FuelPrice, Subsidy
from tariffs.rating.areas import AREA_NAMES

_PRICES = ("price", "block_price")


def _stored(month: date) -> dict[str, FuelPrice]:
    return {price.area: price for price in FuelPrice.objects.filter(month=month, terms=None).order_by("area")}


class FuelGrid(Guarded, forms.Form):
    includes_subsidy = forms.TypedChoiceField(
        label=_("subsidy already taken off"),
        choices=[("", "—"), ("yes", _("Yes")), ("no", _("No"))],
        coerce="yes".__eq__,
        empty_value=None,
        required=False,
    )

    def __init__(self, data: Any, month: date) -> None:
        super().__init__(data)
        self.month, self.stored_prices, self.changed_prices = month, _stored(month), list[FuelPrice]()
        self.subsidy = Subsidy.objects.filter(from_month__lte=month, to_month__gte=month).first()
        said = {price.includes_subsidy for price in self.stored_prices.values()}
        self.initial["includes_subsidy"] = "yes" if said == {True} else "no" if said == {False} else ""
        for area, label in AREA_LABELS.items():
            for name in _PRICES:
                column: Any = FuelPrice._meta.get_field(name)
                field = column.formfield(form_class=NumberFormField, required=False)
                field.widget.attrs["aria-label"] = f"{label} {column.verbose_name}"
                self.fields[f"{name}_{area}"] = field
                self.initial[f"{name}_{area}"] = getattr(self.stored_prices.get(area), name, None)

    def rows(self) -> Iterator[dict[str, Any]]:
        before = _stored(add_months(self.month, -1))
        for area, label in AREA_LABELS.items():
            yield {
                "label": label,
                "names": f"{area} {AREA_NAMES[area]}",
                "fields": [self[f"{name}_{area}"] for name in _PRICES],
                "stored": self.stored_prices.get(area),
                "before": before.get(area),
            }

    def state(self) -> str:
        return "".join(map(state_of, [None, *_stored(self.month).values()]))

    def clean(self) -> None:
        for area in AREA_LABELS if not self.errors else ():
            typed = {name: self.cleaned_data[f"{name}_{area}"] for name in _PRICES}
            stored = self.stored_prices.get(area)
            if typed["price"] is not None:
                self._take(copy(stored) or FuelPrice(month=self.month, area=area), typed)
            elif stored:
                self.add_error(f"price_{area}", _("To delete a price, open it from the list."))
            elif typed["block_price"] is not None:
                self.add_error(f"price_{area}", _("This must not be empty."))
        if self.subsidy and any(price.includes_subsidy is None for price in self.changed_prices):
            self.add_error(
                "includes_subsidy", _("This month has a subsidy. Say whether these prices have it taken off.")
            )

    def _take(self, price: FuelPrice, typed: dict[str, Any]) -> None:
        if self.subsidy and self.cleaned_data["includes_subsidy"] is not None:
            typed = typed | {"includes_subsidy": self.cleaned_data["includes_subsidy"]}
        if any(getattr(price, name) != value for name, value in typed.items()):
            for name, value in typed.items():
                setattr(price, name, value)
            self.changed_prices.append(price)

    def cautions(self) -> list[str]:
        doubts = [
            f"{price.get_area_display()}: {doubt}" for price in self.changed_prices for doubt in price.doubts().values()
        ]
        return doubts + reaching_back([scope for price in self.changed_prices for scope in price.scopes()])


@screens.page("fuel/", "fuel-grid", get="tariffs.view_fuelprice", post="tariffs.change_fuelprice")
def fuel_grid(request: HttpRequest) -> HttpResponse:
    try:
        month = parse_month(request.GET.get("month", ""))
    except ValueError:
        month = month_of(timezone.localdate())
    form = FuelGrid(request.POST or None, month)
    if form.is_bound:
        screens.require(request, "tariffs.add_fuelprice")
        with transaction.atomic():
            if form.is_valid():
                for price in form.changed_prices:
                    price.save()
                messages.success(request, _("Prices saved: %(count)s") % {"count": len(form.changed_prices)})
                return screens.home_if_asked(request) or redirect(
                    f"{reverse('admin:fuel-grid')}?month={iso_month(month)}"
                )
    return screens.show(
        request,
        "tariffs/fuel_grid.html",
        title=_("Fuel prices for the bills of %(month)s") % {"month": filters.month(month)},
        form=form,
        month=month,
        before=add_months(month, -1),
        after=add_months(month, 1),
    )
