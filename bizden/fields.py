"""Model and form fields for months, amounts and numbers as people type them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import MinValueValidator
from django.db import models

from bizden.tables import dates, numbers


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class MonthInput(forms.DateInput):
    input_type = "month"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m")


class DateFormField(forms.DateField):
    widget: Any = DateInput
    parse = staticmethod(dates.parse_date)

    def to_python(self, value: Any) -> date | None:
        if not isinstance(value, str) or not value.strip():
            return super().to_python(value or None)
        try:
            return self.parse(value)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error


class MonthFormField(DateFormField):
    widget = MonthInput
    parse = staticmethod(dates.parse_month)


class NumberFormField(forms.DecimalField):
    """Takes full-width digits, separators and ▲, which a browser's number input would drop."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> Any:
        if not isinstance(value, str) or not value.strip():
            return super().to_python(value or None)
        try:
            return numbers.parse_number(value, units=numbers.YEN | numbers.UNIT_PRICE | numbers.KWH)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error


class MonthField(models.DateField):
    """Stored as the month's first day."""

    is_month = True

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(**kwargs | {"form_class": MonthFormField, "widget": MonthInput})


def amount_field(label: Any, *, places: int = 2, digits: int = 9, least: str | None = "0", **options: Any) -> Any:
    """An exact number. SQLite keeps 15 significant digits, so none is wider than that."""
    validators = [] if least is None else [MinValueValidator(Decimal(least))]
    return models.DecimalField(label, max_digits=digits, decimal_places=places, validators=validators, **options)
