"""The part of the revision form in which its charges are edited."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from bizden.fields import NumberFormField
from tariffs.areas import AREA_LABELS
from tariffs.models import Plan, Revision
from tariffs.models.terms import CHARGE_LIMITS, MOST_CHARGES, stored_number
from tariffs.options import parse_option
from tariffs.rating.areas import AREA_NAMES, AREAS

SPARE = 2


def _price(label: Any, **options: Any) -> NumberFormField:
    limits: dict[str, Any] = {
        "min_value": CHARGE_LIMITS.least,
        "max_value": CHARGE_LIMITS.most,
        "decimal_places": CHARGE_LIMITS.places,
    }
    return NumberFormField(label=label, required=False, **limits | options)


class ChargeForm(forms.Form):
    name = forms.CharField(label=_("name on the bill"), max_length=30, required=False)
    per = forms.ChoiceField(label=_("counted as"), choices=Revision.Per.choices, required=False)
    price = _price(_("price"), help_text=_("Tax included. A discount is negative."))
    limit = _price(_("limit per line (yen)"), min_value=0, decimal_places=2)
    option = forms.CharField(
        label=_("only with the option"), max_length=40, required=False, help_text=_("Empty means every contract.")
    )
    plans = forms.MultipleChoiceField(label=_("only on the plans"), required=False, widget=forms.CheckboxSelectMultiple)

    def __init__(self, data: Any, *, index: int, stored: dict[str, Any] | None, plans: dict[str, str]) -> None:
        initial = dict(stored or {"price": {}})
        by_area = initial["price"] if len(set(initial["price"].values())) > 1 else {}
        initial["price"] = None if by_area else initial["price"].get(AREAS[0])
        super().__init__(data, prefix=f"charge{index}", initial=initial | by_area)
        # A terms file may name a plan that is not registered yet.
        self.fields["plans"].choices = ({code: code for code in initial.get("plans", ())} | plans).items()  # type: ignore[attr-defined]
        for area, label in AREA_LABELS.items():
            self.fields[area] = _price(label)
            self.fields[area].widget.attrs["aria-label"] = label

    def main_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.base_fields]

    def area_rows(self) -> list[tuple[Any, str, list[forms.BoundField]]]:
        return [(label, f"{area} {AREA_NAMES[area]}", [self[area]]) for area, label in AREA_LABELS.items()]

    def differs_by_area(self) -> bool:
        return any(self[area].value() not in (None, "") or self[area].errors for area in AREAS)

    def clean_option(self) -> str:
        try:
            return parse_option(self.cleaned_data["option"])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        empty = [area for area in AREAS if data[area] is None]
        if not data["name"]:
            if data["price"] is not None or len(empty) < len(AREAS):
                self.add_error("name", _("Give it a name, or empty its price to remove it."))
        elif data["price"] is None:
            for name in ["price"] if len(empty) == len(AREAS) else empty:
                self.add_error(name, _("This must not be empty."))

    def stored(self) -> dict[str, Any] | None:
        """None for an empty one. An area's own price takes precedence."""
        data = self.cleaned_data
        if not data["name"]:
            return None
        prices: dict[str, Decimal] = {area: data["price"] if data[area] is None else data[area] for area in AREAS}
        return {
            "name": data["name"],
            "per": data["per"] or Revision.Per.KW.value,
            "price": {area: stored_number(price) for area, price in prices.items()},
            "limit": None if data["limit"] is None else stored_number(data["limit"]),
            "plans": sorted(data["plans"]),
            "option": data["option"],
        }


def forms_for(data: Any, charges: list[dict[str, Any]]) -> list[ChargeForm]:
    """One for each charge, and some empty ones. A request that has none of their fields leaves the charges alone."""
    plans = {plan.code: str(plan) for plan in Plan.objects.prefetch_related("versions")}
    posted = sum(name.startswith("charge") and name.endswith("-name") for name in data or ())
    count = min(posted or len(charges) + SPARE, MOST_CHARGES)
    known = [*charges, *[None] * count]
    return [ChargeForm(data if posted else None, index=i, stored=known[i], plans=plans) for i in range(count)]
