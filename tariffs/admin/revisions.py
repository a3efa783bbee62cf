from datetime import date
from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from bizden import screens
from bizden.admin.base import ReadOnlyAdmin, SearchForm, choice, state_column
from bizden.errors import Refused
from bizden.months import iso_month, months_from
from bizden.screens import history
from tariffs import revisions
from tariffs.admin import comparison, example
from tariffs.admin.revision_form import BAND_COLUMNS, SIDES, RevisionForm
from tariffs.areas import AREA_LABELS
from tariffs.book import load_market
from tariffs.models import Plan, Revision
from tariffs.rating import PriceBook

EDIT = "tariffs.change_revision"


class RevisionSearch(SearchForm):
    status = choice(_("status"), Revision.Status.choices)


@admin.register(Revision)
class RevisionAdmin(ReadOnlyAdmin):
    list_display = ["terms", "effective", state_column("status", _("status")), "notice_date", "ask_by", "market_name"]
    list_display_links = ["terms", "effective"]
    list_select_related = ["terms"]
    search_form, has_own_page = RevisionSearch, True
    links = [(_("series of terms"), "admin:tariffs_terms_changelist"), (_("Load a terms file"), "admin:terms-upload")]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("tariffs.add_revision")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        screens.require(request, "tariffs.add_revision")
        return _edit(request, Revision(), _("New revision"))


def market_chart(areas: list[str], *, terms: int | None = None, months: int = 120) -> dict[str, Any]:
    book = PriceBook(market=load_market())
    known = [month for month, area, _terms in book.market if area in areas]
    shown: list[date] = months_from(min(known), max(known))[-months:] if known else []
    series = [
        {
            "name": str(AREA_LABELS[area]),
            "data": [(unit := book.market_price(month, area, terms)) and unit.price for month in shown],
        }
        for area in areas
    ]
    return {"type": "line", "labels": list(map(iso_month, shown)), "series": series}


@screens.page("revisions/<slug:code>/", "revision", get="tariffs.view_revision")
def revision_page(request: HttpRequest, code: str) -> HttpResponse:
    revision = get_object_or_404(Revision, code=code)
    area = request.GET["area"] if request.GET.get("area") in AREA_LABELS else "tokyo"
    chart = market_chart([area], terms=revision.terms_id)
    for side, name, value in zip(SIDES, SIDES.values(), revision.thresholds.get(area, ()), strict=False):
        chart["series"].append({"name": str(name), "data": [value] * len(chart["labels"]), "style": side})
    baseline = revision.baseline()
    return screens.show(
        request,
        "tariffs/revision.html",
        title=f"{_('Revisions')}: {revision.title}",
        revision=revision,
        baseline=baseline,
        tables=comparison.side_by_side(baseline, revision),
        chart=chart,
        area=area,
        areas=AREA_LABELS,
        unknown_plans=sorted(
            {code for charge in revision.charges for code in charge["plans"]}
            - set(Plan.objects.values_list("code", flat=True))
        ),
        doubts=_doubts(revision, baseline) if revision.is_draft else [],
        history=history.entries(revision, comparison.everything),
        panels=screens.panels("revision", request, revision),
    )


def _doubts(revision: Revision, baseline: Revision | None) -> list[str]:
    labels = {field.name: capfirst(field.verbose_name) for field in Revision._meta.concrete_fields}
    doubts = revision.doubts()
    if baseline and revision.competitors and revision.competitors == baseline.competitors:
        doubts["competitors"] = str(_("They are those of the last revision. The notice prints them, so check them."))
    return [f"{labels[name]}: {doubt}" if name in labels else doubt for name, doubt in doubts.items()]


@screens.page("revisions/<slug:code>/edit/", "revision-edit", get=EDIT, post=EDIT)
@transaction.atomic
def edit_revision(request: HttpRequest, code: str) -> HttpResponse:
    revision = get_object_or_404(Revision.objects.select_for_update(no_key=True), code=code)
    if not revision.is_draft:
        messages.error(request, _("A published revision is frozen. Revise it to make a new draft."))
        return redirect(revision)
    return _edit(request, revision, f"{_('Edit the draft')}: {revision.title}")


def _edit(request: HttpRequest, revision: Revision, title: Any) -> HttpResponse:
    back = revision.get_absolute_url() if revision.pk else ""
    form = RevisionForm(request.POST or None, instance=revision)
    figures = example.ExampleForm(request.POST if "example-kwh" in request.POST else None)
    if "HX-Request" in request.headers:
        problem = {"problem": _("The example comes back when the rules are complete.")}
        return render(
            request,
            "tariffs/example.html",
            example.worked(form.instance, figures) if form.rules_are_valid() else problem,
        )
    with transaction.atomic():
        if form.is_valid():
            revision.edited_by_id, revision.edited_at = request.user.pk, timezone.now()
            form.save()
            messages.success(request, _("The draft is saved."))
            return redirect(revision)
    return screens.show(
        request,
        "tariffs/revision_edit.html",
        title=title,
        form=form,
        figures=figures,
        back=back,
        band_columns=BAND_COLUMNS.values(),
    )


@screens.page("revisions/<slug:code>/revise/", "revision-revise", post="tariffs.add_revision")
def revise(request: HttpRequest, code: str) -> HttpResponse:
    source = get_object_or_404(Revision, code=code)
    draft = revisions.revise(source, replace="replace" in request.POST, user=request.user, today=timezone.localdate())
    return redirect("admin:revision-edit", draft.code)


@screens.page("revisions/<slug:code>/discard/", "revision-discard", post="tariffs.delete_revision")
def discard(request: HttpRequest, code: str) -> HttpResponse:
    if not Revision.objects.filter(code=code, status=Revision.Status.DRAFT).delete()[0]:
        raise Refused(_("Only a draft can be discarded."))
    messages.success(request, _("The draft is discarded."))
    return redirect("admin:tariffs_revision_changelist")


@screens.page("revisions/<slug:code>/withdraw/", "revision-withdraw", post=revisions.PUBLISH)
def withdraw(request: HttpRequest, code: str) -> HttpResponse:
    revision = get_object_or_404(Revision, code=code)
    revisions.withdraw(revision, user=request.user, reason=request.POST.get("reason", ""))
    messages.success(request, _("Withdrawn. The bills that it governed are being recalculated."))
    return redirect(revision)
