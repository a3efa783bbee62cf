"""The call notes on a customer's page."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import chosen_ids
from billing.models import CallNote, Customer
from bizden import screens, staff
from bizden.fields import DateFormField

A_PAGE = 10


class NoteForm(forms.ModelForm):
    day = DateFormField(label=_("day of the call"), initial=timezone.localdate)

    class Meta:
        model = CallNote
        fields = ["day", "text"]
        widgets = {"text": forms.Textarea({"rows": 2})}

    def clean_day(self) -> Any:
        if self.cleaned_data["day"] > timezone.localdate():
            raise forms.ValidationError(_("This day is in the future."))
        return self.cleaned_data["day"]


def _context(request: HttpRequest, customer: Customer, form: NoteForm) -> dict[str, Any]:
    notes = customer.call_notes.select_related("written_by", "struck_by")
    return {"customer": customer, "form": form, "notes": Paginator(notes, A_PAGE).get_page(request.GET.get("notes"))}


@screens.panel("customer", 0, "billing.view_customer")
def notes_panel(request: HttpRequest, customer: Customer) -> Any:
    return "billing/call_notes.html", _context(request, customer, NoteForm(auto_id="note_%s"))


@screens.page("customers/<int:pk>/notes/", "call-notes", post="billing.add_callnote")
def write_note(request: HttpRequest, pk: int) -> HttpResponse:
    customer, user = get_object_or_404(Customer, pk=pk), staff.of(request)
    if "chosen" in request.POST:
        striking = "restore" not in request.POST
        customer.call_notes.filter(pk__in=chosen_ids(request)).update(struck_by=user if striking else None)
    else:
        form = NoteForm(request.POST, instance=CallNote(customer=customer, written_by=user))
        if not form.is_valid():
            context = _context(request, customer, form)
            return screens.show(request, "billing/call_note.html", title=customer.name, **context)
        if not customer.call_notes.filter(struck_by=None, **form.cleaned_data).exists():
            form.save()
        messages.success(request, _("The note is saved."))
    return redirect(f"{customer.get_absolute_url()}#notes")
