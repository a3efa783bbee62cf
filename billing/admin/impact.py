"""Previewing a draft's impact, and publishing from that preview."""

from itertools import pairwise
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Max
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import MonthTotal
from billing.review import impact
from bizden import screens
from bizden.errors import Refused
from bizden.fields import MonthFormField, NumberFormField
from bizden.models import Job
from bizden.months import add_months, month_of
from bizden.screens import downloads
from tariffs import revisions
from tariffs.areas import AREA_LABELS
from tariffs.models import Revision


class PreviewForm(forms.Form):
    first = MonthFormField(label=_("reads from"))
    last = MonthFormField(label=_("reads to"))
    replay = MonthFormField(label=_("replay the market of (optional)"), required=False)
    price = NumberFormField(
        label=_("or a price (yen/kWh)"), required=False, min_value=0, max_value=9999, decimal_places=2
    )

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("replay") and data.get("price") is not None:
            self.add_error("price", _("Give a month to replay or a price, not both."))
        if data.get("first") and data.get("last") and data["last"] < data["first"]:
            self.add_error("last", _("This is before the first month."))


@screens.panel("revision", 1, "billing.view_invoice")
def previews(request: HttpRequest, revision: Revision) -> Any:
    last = MonthTotal.objects.aggregate(month=Max("month"))["month"] or month_of(timezone.localdate())
    jobs = [(job, impact.is_current(job, revision)) for job in impact.previews_of(revision)[:3]]
    form = PreviewForm(initial={"first": add_months(last, -11), "last": last})
    return "billing/previews.html", {"revision": revision, "jobs": jobs, "form": form}


@screens.page("revisions/<slug:code>/preview/", "revision-preview", post="tariffs.change_revision")
def start_preview(request: HttpRequest, code: str) -> HttpResponse:
    revision, form = get_object_or_404(Revision, code=code), PreviewForm(request.POST)
    if not form.is_valid():
        raise Refused(" ".join(f"{form.fields[name].label}: {errors[0]}" for name, errors in form.errors.items()))
    return screens.follow(impact.start(revision, user=request.user, **form.cleaned_data))


@screens.page("impact/<int:pk>/", "impact", get="billing.view_invoice", post=revisions.PUBLISH)
def impact_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    job = get_object_or_404(Job, pk=pk, kind=impact.Impact.name, status=Job.Status.DONE)
    revision = get_object_or_404(Revision, pk=job.params["revision"])
    if request.method == "POST":
        if "confirmed" not in request.POST:
            raise Refused(_("Confirm that you have looked at the impact."))
        impact.publish(job, revision, user=request.user, late_reason=request.POST.get("late_reason", ""))
        messages.success(request, _("Published. Invoices that now differ will appear under Corrections."))
        return redirect(revision)
    if "export" in request.GET:
        return downloads.table(request, "impact", impact.table(job))
    cells = {(month, area): change for month, area, change in job.result["grid"]}
    areas = [area for area in AREA_LABELS if any(key[1] == area for key in cells)]
    grid = [
        (month, [cells.get((month, area)) for area in areas]) for month in sorted({month for month, _area in cells})
    ]
    steps = [
        f"< {impact.SPREAD[0]}%",
        *(f"{low}～{high}%" for low, high in pairwise(impact.SPREAD)),
        f"≥ {impact.SPREAD[-1]}%",
    ]
    steps.insert(impact.SPREAD.index(0) + 1, "±0")
    return screens.show(
        request,
        "billing/impact.html",
        title=str(job),
        job=job,
        result=job.result,
        baseline=Revision.objects.filter(code=job.result["baseline"]).first(),
        revision=revision,
        is_current=impact.still_holds(job, revision) if revision.is_draft else True,
        needs_another=revisions.needs_another_person(revision, request.user),
        areas=[AREA_LABELS[area] for area in areas],
        grid=[(month, row, sum(filter(None, row))) for month, row in grid],
        area_sums=[sum(change for key, change in cells.items() if key[1] == area) for area in areas],
        spread={
            "type": "bar",
            "labels": steps,
            "ticks": len(steps),
            "series": [{"name": str(_("Customers")), "data": job.result["spread"]}],
        },
    )
