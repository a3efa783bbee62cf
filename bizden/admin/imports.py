from typing import Any

from django import forms
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from bizden import screens
from bizden.admin.base import ReadOnlyAdmin, state_column
from bizden.errors import Refused
from bizden.models import Import
from bizden.screens import downloads
from bizden.tables import importing, kinds, reader
from bizden.tables.cells import BadFile
from bizden.tables.resources import TableResource


@admin.register(Import)
class ImportAdmin(ReadOnlyAdmin):
    list_display = ["file_names", "title", state_column("status", _("status")), "created_by", "created_at"]
    list_select_related = ["created_by", "job"]
    list_before_template, has_own_page = "bizden/import_kinds.html", True

    def allowed_kinds(self, user: Any) -> list[type[TableResource]]:
        allowed = [
            kind for kind in kinds.imports.values() if user.has_perms(["bizden.add_import", kind.permission("change")])
        ]
        return sorted(allowed, key=lambda kind: kind.order)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        response = super().changelist_view(request)
        if context := getattr(response, "context_data", None):
            context["kinds"] = [(kind.kind, kind.title) for kind in self.allowed_kinds(request.user)]
        return response

    @admin.display(description=_("File"))
    def file_names(self, upload: Import) -> str:
        return upload.job.subject if upload.job else ", ".join(file.name for file in upload.files.all())

    @admin.display(description=_("kind"))
    def title(self, upload: Import) -> str:
        return str(kinds.imports[upload.kind].title)


class Files(forms.FileInput):
    allow_multiple_selected = True


class UploadForm(forms.Form):
    chosen = forms.Field(label=_("Files (CSV, Excel, ods, or a zip of them)"), widget=Files)

    def clean_chosen(self) -> Any:
        try:
            for file in self.cleaned_data["chosen"]:
                reader.check_size(file.size)
        except BadFile as problem:
            raise forms.ValidationError(str(problem)) from problem
        return self.cleaned_data["chosen"]


@screens.page("imports/new/<slug:kind>/", "import-new", get="bizden.add_import", post="bizden.add_import")
def new_import(request: HttpRequest, kind: str) -> HttpResponseBase:
    if kind not in kinds.imports:
        raise Http404
    resource = kinds.imports[kind]()
    screens.require(request, resource.permission("change"))
    if "export" in request.GET and resource.columns:
        return downloads.table(request, kind, resource.template())
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if not resource.columns:
        form.fields["chosen"].label = _("File")
    for name, label in resource.options.items():
        form.fields[name] = forms.CharField(label=label, required=False, max_length=100)
    if form.is_valid():
        given = {name: form.cleaned_data[name] for name in resource.options}
        files = [(file.name, file) for file in form.cleaned_data["chosen"]]
        return redirect(importing.begin(kind, files, commit=False, user=request.user, given=given))
    return screens.show(
        request,
        "bizden/import_new.html",
        title=f"{_('Import')}: {resource.title}",
        form=form,
        columns=resource.columns,
        help=resource.help,
    )


@screens.page("imports/<int:pk>/", "import", get="bizden.view_import", post="bizden.add_import")
def import_page(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Import, pk=pk)
    resource = kinds.imports[upload.kind]
    screens.require(request, resource.permission_to_read_files())
    if request.method == "POST":
        screens.require(request, resource.permission("change"))
        if upload.status == Import.Status.REFUSED:
            raise Refused(_("Correct the errors and upload the file again."))
        importing.confirm(upload, user=request.user)
        return redirect(upload)
    counts = upload.summary.get("counts", {})
    return screens.show(
        request,
        "bizden/import.html",
        title=f"{_('Import')}: {resource.title}",
        upload=upload,
        job=upload.job,
        summary=upload.summary,
        counts=counts,
        own_counts=[(label, counts[name]) for name, label in resource.counts.items() if name in counts],
        may_confirm=request.user.has_perm(resource.permission("change")),
    )
