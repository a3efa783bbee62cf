"""The one page on which a draft revision is edited."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _

from bizden.admin.guards import Guarded
from bizden.fields import DateFormField, NumberFormField
from bizden.money import plain
from tariffs.admin import charge_fields
from tariffs.areas import AREA_LABELS
from tariffs.models import Revision
from tariffs.models.terms import LOSS_LIMITS, PRICE_LIMITS, Limits, stored_number
from tariffs.rating.areas import AREA_NAMES, AREAS
from tariffs.revisions import DATE_FIELDS
from tariffs.terms_files.reading import MOST_BANDS, MOST_COMPETITORS

BAND_COLUMNS = {
    "start": _("Market price from"),
    "negative": _("j, fuel price negative"),
    "positive": _("j, fuel price positive"),
}
SIDES = {"lower": _("Rebate threshold"), "upper": _("Surcharge threshold")}
SECTIONS = {
    "dates": ("terms", "code", "effective", "basis", "notice_date", "ask_by", "leave_by", "leave_month"),
    "rules": ("lag", "fuel_area", "share", "rounding", "market_name", "combined_name", "add_tax"),
    "rare": ("cap", "coefficient", "window_months", "window_day", "mean_rounding", "round_unit"),
    "letter": ("supplier", "clause", "amends", "review_months"),
}


class RevisionForm(Guarded, forms.ModelForm):
    review_months = forms.TypedMultipleChoiceField(
        label=_("reviewed on the 1st of"),
        choices=list(MONTHS.items()),
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    no_fuel = forms.BooleanField(label=_("no fuel adjustment"), required=False)

    class Meta:
        model = Revision
        fields = [name for names in SECTIONS.values() for name in names]
        field_classes = dict.fromkeys(DATE_FIELDS, DateFormField) | dict.fromkeys(
            ("share", "cap", "coefficient"), NumberFormField
        )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        revision = self.instance
        self.fields["terms"].disabled = bool(revision.pk)
        self.fields["fuel_area"].choices = [("", _("the contract's own area")), *AREA_LABELS.items()]  # type: ignore[attr-defined]
        self.initial.update(no_fuel=not revision.fuel, coefficient=plain(revision.coefficient))
        for name in SECTIONS["rare"]:
            self.fields[name].required = False
        self.charges = charge_fields.forms_for(self.data, revision.charges)
        for area, label in AREA_LABELS.items():
            self._add_number(f"loss_{area}", f"{label} {_('loss rate (%)')}", revision.loss.get(area), LOSS_LIMITS)
        self._add_thresholds("", revision.thresholds)
        self.competitor_count = (
            MOST_COMPETITORS if self.is_bound else min(len(revision.competitors) + 1, MOST_COMPETITORS)
        )
        for index in range(self.competitor_count):
            known = revision.competitors[index] if index < len(revision.competitors) else {}
            self.fields[f"c{index}_name"] = forms.CharField(
                label=_("name"), max_length=20, required=False, initial=known.get("name")
            )
            self._add_thresholds(f"c{index}_", known.get("thresholds", {}))
        posted = sum(name.startswith("band_start_") for name in self.data)
        self.band_count = min(max(posted, len(revision.bands) + 1, 2), MOST_BANDS)
        for index in range(self.band_count):
            values = revision.bands[index] if index < len(revision.bands) else [None] * 3
            for (name, label), value in zip(BAND_COLUMNS.items(), values, strict=True):
                self._add_number(
                    f"band_{name}_{index}", label, value, PRICE_LIMITS._replace(places=2 if name == "start" else 4)
                )

    def cautions(self) -> list[str]:
        """A draft bills nobody. Its page lists what is unusual about it."""
        return []

    def sections(self) -> dict[str, list[forms.BoundField]]:
        shown = SECTIONS | {"rare": (*SECTIONS["rare"], "no_fuel")}
        return {section: [self[name] for name in names] for section, names in shown.items()}

    def loss_rows(self) -> list[tuple[Any, str, list[forms.BoundField]]]:
        return [(label, f"{area} {AREA_NAMES[area]}", [self[f"loss_{area}"]]) for area, label in AREA_LABELS.items()]

    def uses_rare_options(self) -> bool:
        usual, revision = Revision(), self.instance
        names = (*SECTIONS["rare"], "fuel", "loss")
        return bool(self.errors) or any(getattr(revision, name) != getattr(usual, name) for name in names)

    def rules_are_valid(self) -> bool:
        """Whether `instance` has rules to rate with, whatever its dates and its code still lack."""
        return not self.errors.keys() - {*SECTIONS["dates"], *SECTIONS["letter"]}

    def threshold_rows(self, prefix: str = "") -> list[tuple[Any, str, list[forms.BoundField]]]:
        return [
            (label, f"{area} {AREA_NAMES[area]}", [self[f"{prefix}{side}_{area}"] for side in SIDES])
            for area, label in AREA_LABELS.items()
        ]

    def band_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"band_{name}_{index}"] for name in BAND_COLUMNS] for index in range(self.band_count)]

    def competitor_grids(self) -> list[tuple[forms.BoundField, Any]]:
        return [(self[f"c{index}_name"], self.threshold_rows(f"c{index}_")) for index in range(self.competitor_count)]

    def clean(self) -> None:
        self.instance.thresholds, self.instance.bands = self._clean_thresholds(""), self._clean_bands()
        self._clean_rare_options()
        if not all(charge.is_valid() for charge in self.charges if charge.is_bound):
            self.add_error(None, _("Nothing was saved. See the messages beside the fields."))
        elif self.charges[0].is_bound:
            self.instance.charges = list(filter(None, (charge.stored() for charge in self.charges)))
        self.instance.competitors = []
        for index in range(self.competitor_count):
            name, thresholds = (
                self.cleaned_data.get(f"c{index}_name"),
                self._clean_thresholds(f"c{index}_", all_areas=False),
            )
            if thresholds and not name:
                self.add_error(f"c{index}_name", _("This must not be empty."))
            elif thresholds:
                self.instance.competitors.append({"name": name, "thresholds": thresholds})

    def _clean_rare_options(self) -> None:
        """One that is emptied goes back to its default. One that the request lacks stays as it is."""
        data, usual = self.cleaned_data, Revision()
        for name in SECTIONS["rare"]:
            if name in data and data[name] in (None, ""):
                data[name] = getattr(usual if name in self.data else self.instance, name)
        self.instance.fuel = not data.get("no_fuel")
        if (names := [f"loss_{area}" for area in AREAS])[0] in self.data:
            losses = self._filled(names) or []
            self.instance.loss = dict(zip(AREAS, map(stored_number, losses), strict=True)) if any(losses) else {}

    def _add_number(self, name: str, label: Any, initial: str | None, limits: Limits = PRICE_LIMITS) -> None:
        least, most, places = limits
        field = NumberFormField(required=False, min_value=least, max_value=most, decimal_places=places, initial=initial)
        field.widget.attrs["aria-label"] = label
        self.fields[name] = field

    def _add_thresholds(self, prefix: str, thresholds: dict[str, list[str]]) -> None:
        for area, label in AREA_LABELS.items():
            for (side, side_label), value in zip(SIDES.items(), thresholds.get(area, [None, None]), strict=True):
                self._add_number(f"{prefix}{side}_{area}", f"{label} {side_label}", value)

    def _filled(self, names: Sequence[str], *, needed: bool = False) -> list[Decimal] | None:
        """The row's numbers. A row is filled in whole or left empty."""
        values = [self.cleaned_data.get(name) for name in names]
        if needed or any(value is not None for value in values):
            for name, value in zip(names, values, strict=True):
                if value is None and name not in self.errors:
                    self.add_error(name, _("This must not be empty."))
        return None if None in values else values  # type: ignore[return-value]

    def _clean_thresholds(self, prefix: str, *, all_areas: bool = True) -> dict[str, list[str]]:
        rows = {area: [f"{prefix}{side}_{area}" for side in SIDES] for area in AREAS}
        used = all_areas and any(self.cleaned_data.get(name) is not None for names in rows.values() for name in names)
        thresholds = {}
        for area, names in rows.items():
            if pair := self._filled(names, needed=used):
                if pair[0] > pair[1]:
                    self.add_error(names[0], _("This is above the surcharge threshold."))
                thresholds[area] = list(map(stored_number, pair))
        return thresholds

    def _clean_bands(self) -> list[list[str]]:
        bands: dict[Decimal, tuple[str, list[Decimal]]] = {}
        for index in range(self.band_count):
            names = [f"band_{name}_{index}" for name in BAND_COLUMNS]
            if values := self._filled(names):
                if values[0] in bands:
                    self.add_error(names[0], _("Another band starts here."))
                bands[values[0]] = names[0], values
        if bands and min(bands) != 0:
            self.add_error(bands[min(bands)][0], _("The first band must start at 0."))
        return [list(map(stored_number, bands[start][1])) for start in sorted(bands)]
