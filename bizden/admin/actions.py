"""The records of staff actions: their list, one record, and the page that undoes it."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from bizden import screens
from bizden.actions.rows import BOOKS
from bizden.actions.undo import MISTAKE, undo
from bizden.admin.base import ReadOnlyAdmin, SearchForm
from bizden.admin.guards import Guarded
from bizden.errors import Refused
from bizden.fields import DateFormField
from bizden.models import ActionRecord

VIEW, UNDO = "bizden.view_actionrecord", "bizden.add_actionrecord"
A_PAGE = 8


class ActionSearch(SearchForm):
    lookups = {"by": "done_by__username", "first": "done_at__date__gte", "last": "done_at__date__lte"}
    by = forms.CharField(label=_("Who"), max_length=150)
    first = DateFormField(label=_("From the day"))
    last = DateFormField(label=_("To the day"))


@admin.register(ActionRecord)
class ActionAdmin(ReadOnlyAdmin):
    list_display = ["title", "about", "done_by", "done_at"]
    list_select_related = ["done_by"]
    search_form, has_own_page = ActionSearch, True

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).defer("rows", "subject")

    @admin.display(description=_("staff action"))
    def title(self, record: ActionRecord) -> str:
        return str(record)

    @admin.display(description=_("about"))
    def about(self, record: ActionRecord) -> str:
        return record.told["about"]


def page_of(request: HttpRequest, records: QuerySet[ActionRecord]) -> Page:
    """Returns the records for `bizden/actions.html`, each marked with whether this user may undo it."""
    listed = records.select_related("done_by", "undone_by").defer(
        "rows", "subject", "undone_by__rows", "undone_by__subject"
    )
    page = Paginator(listed, A_PAGE).get_page(request.GET.get("actions"))
    for record in page:
        record.may_undo = record.can_be_undone and request.user.has_perms([UNDO, record.permission])  # type: ignore[attr-defined]
    return page


@screens.page("actions/<int:pk>/", "action", get=VIEW)
def action_page(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(ActionRecord, pk=pk)
    return screens.show(
        request,
        "bizden/action.html",
        title=str(record),
        records=page_of(request, ActionRecord.objects.filter(pk=pk)),
        panels=screens.panels("action", request, record),
    )


class UndoingForm(Guarded, forms.Form):
    reason = forms.CharField(
        label=_("reason"),
        max_length=200,
        initial=MISTAKE,
        help_text=_("If an invoice has to be cancelled, its cancelling document prints this."),
        widget=forms.TextInput({"size": 50}),
    )

    def __init__(self, *args: Any, record: ActionRecord, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.record, self.books = record, BOOKS[record.books]

    def act(self) -> None:
        undo(self.record, reason=self.cleaned_data["reason"])


@screens.page("actions/<int:pk>/undo/", "action-undo", get=UNDO, post=UNDO)
def undo_page(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(ActionRecord, pk=pk)
    screens.require(request, record.permission)
    if not record.can_be_undone:
        raise Refused(_("This action has been undone already, or cannot be undone."))
    form = UndoingForm(request.POST or None, record=record)
    if form.submit(request):
        messages.success(request, _("The action is undone."))
        return redirect(ActionRecord.objects.get(undoes=record))
    title = _("Undo: {title}").format(title=record)
    return screens.show(request, "bizden/undo.html", title=title, form=form, records=[record])
