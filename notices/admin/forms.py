"""What the delivery pages share."""

from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from bizden.errors import Refused
from bizden.fields import DateFormField


class RedatingForm(forms.Form):
    posted_on = DateFormField(label=_("posted on"))
    reason = forms.CharField(label=_("reason"), max_length=500, widget=forms.TextInput({"size": 40}))


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("reason"), max_length=500, widget=forms.TextInput({"size": 40}))


def cleaned(form: forms.Form) -> dict[str, Any]:
    """For a form of a field or two, whose errors can stand at the top of the page."""
    if not form.is_valid():
        raise Refused(" ".join(f"{capfirst(field.label)}: {field.errors[0]}" for field in form if field.errors))
    return form.cleaned_data
