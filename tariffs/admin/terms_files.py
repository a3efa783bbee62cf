"""Uploading and downloading a terms file."""

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from bizden import screens, staff
from bizden.errors import Refused
from bizden.screens import downloads
from tariffs.models import Revision
from tariffs.terms_files import EXAMPLES, loading, reading, writing


class UploadForm(forms.Form):
    chosen = forms.FileField(label=_("Terms file (TOML)"))


@screens.page("terms-file/", "terms-upload", get="tariffs.add_revision", post="tariffs.add_revision")
def upload(request: HttpRequest) -> HttpResponseBase:
    examples = {path.name: path for path in sorted(EXAMPLES.glob("*.toml"))}
    if name := request.GET.get("example"):
        if name not in examples:
            raise Http404
        return downloads.attachment(name, [examples[name].read_bytes()])
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        file = form.cleaned_data["chosen"]
        try:
            series = reading.read(file.name, file.read(reading.MOST_BYTES + 1))
            return _report(request, loading.load([series], user=staff.of(request)))
        except Refused as refusal:
            form.add_error(None, [_("Nothing was loaded."), *str(refusal).splitlines()])
    listed = [(name, reading.read(name, path.read_bytes()).terms.label) for name, path in examples.items()]
    return screens.show(request, "tariffs/terms_upload.html", title=_("Load a terms file"), form=form, examples=listed)


def _report(request: HttpRequest, outcome: loading.Outcome) -> HttpResponse:
    for warning in outcome.warnings:
        messages.warning(request, warning)
    for revisions, text in (
        (outcome.added, _("New drafts: %(codes)s. Each is published from its impact preview.")),
        (outcome.changed, _("Drafts rewritten: %(codes)s. Their history has the earlier values.")),
        (outcome.unchanged, _("Already there: %(codes)s.")),
    ):
        if revisions:
            messages.success(request, text % {"codes": ", ".join(map(str, revisions))})
    drafts = [*outcome.added, *outcome.changed]
    return redirect(drafts[0] if len(drafts) == 1 else "admin:tariffs_revision_changelist")


@screens.page("revisions/<slug:code>/file/", "revision-file", get="tariffs.view_revision")
def download(request: HttpRequest, code: str) -> HttpResponseBase:
    """The series as it is published, and this revision in it."""
    revision = get_object_or_404(Revision, code=code)
    others = revision.terms.revisions.filter(status=Revision.Status.PUBLISHED).exclude(effective=revision.effective)
    series = sorted([*others, revision], key=lambda each: each.effective)
    return downloads.attachment(f"{code}.toml", [writing.dump(revision.terms, series).encode()])
