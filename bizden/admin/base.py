"""What every list and edit page shares: a visible search form, exports, and counts that stay quick."""

import re
from collections.abc import Callable
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import label_for_field, lookup_field
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html, strip_tags
from django.utils.translation import gettext as _
from simple_history.admin import SimpleHistoryAdmin
from unfold.admin import ModelAdmin
from unfold.views import ChangeList

from bizden import fields, screens
from bizden.admin.guards import GuardedAdmin
from bizden.screens import downloads, filters
from bizden.tables import kinds
from bizden.tables.cells import Table

MOST_COUNTED = 10_000


class SearchForm(forms.Form):
    """Each field narrows the list by its entry in `lookups`, or by the method `by_<name>`."""

    lookups: dict[str, str] = {}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.required = False

    def narrow(self, queryset: models.QuerySet) -> models.QuerySet:
        if not self.is_valid():
            return queryset.none()
        for name, value in self.cleaned_data.items():
            if value not in (None, ""):
                by = getattr(self, f"by_{name}", None)
                queryset = by(queryset, value) if by else queryset.filter(**{self.lookups.get(name, name): value})
        return queryset


def choice(label: Any, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=lambda: [("", "—"), *dict(choices).items()])


class _Many(int):
    def __str__(self) -> str:
        return f"{MOST_COUNTED:,}+"


class CappedPaginator(Paginator):
    """Stops counting where a count would be slow and nobody would page on."""

    @cached_property
    def count(self) -> int:
        count = self.object_list.order_by().values("pk")[: MOST_COUNTED + 1].count()  # type: ignore[attr-defined]
        return _Many(count) if count > MOST_COUNTED else count


class SearchedList(ChangeList):
    def get_filters_params(self, params: Any = None) -> dict[str, Any]:
        return {}  # The search form is the only way to filter.

    def get_queryset(self, request: HttpRequest, exclude_parameters: Any = None) -> models.QuerySet:
        self.search = self.model_admin.search_form(request.GET)
        return self.search.narrow(super().get_queryset(request, exclude_parameters))

    def url_for_result(self, result: Any) -> str:
        return result.get_absolute_url() if self.model_admin.has_own_page else super().url_for_result(result)


class ListAdmin(GuardedAdmin, ModelAdmin):
    search_form: type[SearchForm] = SearchForm
    export_kind = ""
    """Without one, the export has the list's own columns."""
    import_kind = ""
    has_own_page = False
    """Whether rows lead to `get_absolute_url` instead of the edit form."""
    intro: Any = ""
    links: list[tuple[Any, str]] = []
    """Related lists: label and URL name."""
    load_published: Any = ""
    """The label of a button that imports the figures which come with bizden."""
    actions = None
    list_before_template = "bizden/search.html"
    list_per_page = 50
    list_max_show_all = 0
    paginator = CappedPaginator
    show_full_result_count = False
    sortable_by: tuple[str, ...] = ()
    view_on_site = False
    warn_unsaved_form = True

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return SearchedList

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if "export" not in request.GET:
            return super().changelist_view(
                request, {"title": self.opts.verbose_name_plural, "most_counted": MOST_COUNTED}
            )
        if not self.has_view_permission(request):
            raise PermissionDenied
        queryset = self.search_form(request.GET).narrow(self.get_queryset(request))
        rows = kinds.exports[self.export_kind].table(queryset) if self.export_kind else self._as_listed(queryset)
        return downloads.table(request, self.export_kind or self.opts.model_name, rows)

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> HttpResponse:
        return screens.home_if_asked(request) or super().response_post_save_add(request, obj)

    def formfield_for_dbfield(self, db_field: models.Field, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if isinstance(db_field, models.DecimalField):
            own = db_field.formfield(form_class=fields.NumberFormField)
        elif isinstance(db_field, models.DateField) and not isinstance(db_field, models.DateTimeField):
            own = db_field.formfield(form_class=fields.DateFormField)
        else:
            if field and isinstance(db_field, models.BooleanField) and db_field.null:
                field.widget.choices = [("unknown", _("Not stated")), ("true", _("Yes")), ("false", _("No"))]
            return field
        if own:
            own.widget.attrs["class"] = "bz-input"
        return own

    def formfield_for_choice_field(self, db_field: models.Field, request: HttpRequest, **kwargs: Any) -> Any:
        # Unfold would preselect the first choice, and a price would go to Hokkaido unnoticed.
        return super().formfield_for_choice_field(db_field, request, choices=db_field.get_choices(), **kwargs)

    def _as_listed(self, queryset: models.QuerySet) -> Table:
        def cell(name: Any, row: models.Model) -> Any:
            value = lookup_field(getattr(name, "source", name), row, self)[2]
            if hasattr(value, "__html__"):
                return strip_tags(value)
            return value if value is None or type(value) in (int, date) or hasattr(value, "quantize") else str(value)

        related = queryset.select_related(*self.list_select_related) if self.list_select_related else queryset
        headers = [str(label_for_field(name, self.model, self)) for name in self.list_display]
        return Table(headers, ([cell(name, row) for name in self.list_display] for row in related.iterator(2000)))


class HistoryAdmin(SimpleHistoryAdmin, ListAdmin):
    """For models that staff edit. Their history can be read but not reverted to."""

    def set_history_delta_changes(
        self, request: HttpRequest, historical_records: Any, *args: Any, **kwargs: Any
    ) -> None:
        """Also puts what is stored as English into the reader's language."""
        super().set_history_delta_changes(request, historical_records, *args, **kwargs)
        words = {"None": filters.NOTHING, "True": _("Yes"), "False": _("No")}
        for record in historical_records:
            if number := re.fullmatch(r"import #(\d+)", record.history_change_reason or ""):
                record.history_change_reason = _("Import no. %(number)s") % {"number": number[1]}
            record.history_change_reason = record.history_change_reason or filters.NOTHING
            for change in getattr(record, "history_delta_changes", None) or ():
                change.update({side: words.get(change[side], change[side]) for side in ("old", "new")})

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method == "POST":
            raise PermissionDenied
        return super().history_form_view(request, *args, **kwargs)


class ReadOnlyAdmin(ListAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> Any:
        if not self.has_own_page:
            return super().change_view(request, object_id, *args, **kwargs)
        if request.method == "POST" or not self.has_view_permission(request):
            raise PermissionDenied
        if (found := self.get_object(request, object_id)) is None:
            raise Http404
        return redirect(found)


def column(name: str, label: Any, show: Callable[[Any], str], style: str = "") -> Callable[[Any], str]:
    """A list column that shows one field through a template filter."""

    @admin.display(description=label)
    def cell(row: Any) -> str:
        return format_html('<span class="bz-cell {}">{}</span>', style, show(getattr(row, name)))

    cell.__name__, cell.source = f"bz_{style.removeprefix('bz-')}_{name}", name  # type: ignore[attr-defined]
    return cell


def month_column(name: str, label: Any) -> Callable[[Any], str]:
    return column(name, label, filters.month)


def number_column(name: str, label: Any, show: Callable[[Any], str] = filters.number) -> Callable[[Any], str]:
    return column(name, label, show, "bz-num")


def state_column(name: str, label: Any) -> Callable[[Any], str]:
    @admin.display(description=label)
    def state(row: Any) -> str:
        return filters.badge(getattr(row, f"get_{name}_display")(), getattr(row, name))

    return state
