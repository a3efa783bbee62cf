"""Closing a month: the home page's checklist, and the review before issuing."""

from datetime import date
from typing import Any

from django.db.models import Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin import flagged
from billing.admin.forms import reviewed_at
from billing.invoicing import documents, flags, in_bulk, runs
from billing.models import Contract, Hold, Invoice, MonthTotal
from billing.review import cached_answers, month_state
from bizden import screens
from bizden.jobs import control
from bizden.months import add_months, iso_month
from bizden.screens import downloads, filters, slow_answers
from bizden.tables import kinds
from bizden.tables.dates import parse_month
from tariffs import gaps
from tariffs.admin.revisions import market_chart
from tariffs.rating.areas import AREAS

VIEW = "billing.view_invoice"


@screens.panel("home", 10, VIEW)
def checklist(request: HttpRequest) -> Any:
    if not Contract.objects.exists():
        return None
    try:
        month = parse_month(request.GET.get("month", ""))
    except ValueError:
        month = month_state.current_month(timezone.localdate())
    state = month_state.state_of(month)
    steps = {
        step: "bz-next" if step == state.next_step else "bz-done" if state.done.get(step) else ""
        for step in [*state.done, "deliver"]
    }
    return "billing/checklist.html", {
        "state": state,
        "month": month,
        "before": add_months(month, -1),
        "after": add_months(month, 1),
        "steps": steps,
        "later": screens.panels("checklist", request, month, steps),
        "gaps": gaps.with_cures(state.gaps),
        "warnings": _subsidy_warnings(month),
        "corrections": cached_answers.recall_of_drafts("corrections", month_state.waiting_corrections().count),
        "earlier": cached_answers.recall(f"earlier {month}", runs.unissued([]).filter(bill_month__lt=month).count),
        "unaccepted": flags.unaccepted().filter(bill_month=month, replaces=None).count(),
        "other_holds": Hold.objects.count() - state.held,
    }


@screens.panel("home", 30, VIEW)
def charts(request: HttpRequest) -> Any:
    totals = list(MonthTotal.objects.values_list("month").annotate(Sum("total")).order_by("-month")[:24])[::-1]
    if not totals:
        return None
    billed = {
        "type": "bar",
        "labels": [iso_month(month) for month, _total in totals],
        "series": [{"name": str(_("total")), "data": [total for _month, total in totals]}],
    }
    return "billing/charts.html", {"billed": billed, "market": market_chart(list(AREAS), months=24)}


@screens.page("months/<month:month>/", "month", get=VIEW)
@slow_answers.may_lag
def review(request: HttpRequest, month: date) -> HttpResponseBase:
    if "export" in request.GET:
        return downloads.table(request, "invoices", kinds.exports["invoices"].chosen(month=month))
    now, state = timezone.now(), month_state.state_of(month)
    *areas, whole = month_state.totals_by_area(month) or [{}]
    return screens.show(
        request,
        "billing/month.html",
        title=_("Bills of %(month)s") % {"month": filters.month(month)},
        state=state,
        month=month,
        areas=areas,
        gaps=gaps.with_cures(state.gaps),
        whole=whole,
        reviewed_at=now.isoformat(),
        running=runs.active_jobs(),
        largest=_largest_changes(month) if state.drafts else [],
        unchecked=Hold.objects.filter(bill_month=month, billed=True).count(),
        warnings=runs.warnings_before_issue(runs.unissued([month])) if state.drafts else _subsidy_warnings(month),
        panels=screens.panels("month", request, month) if state.issued else [],
        whole_list=iso_month(month),
        **flagged.context(
            request, month_state.drafts_of(month), {"count": state.drafts, "total": whole.get("draft_total", 0)}
        ),
    )


def _subsidy_warnings(month: date) -> list[str]:
    return [warning] if (warning := gaps.unentered_subsidies().get(month)) else []


def _largest_changes(month: date) -> list[Invoice]:
    return cached_answers.recall_of_drafts(f"largest {month}", lambda: list(month_state.largest_changes(month)))


def _start(request: HttpRequest, month: date, **params: Any) -> HttpResponse:
    params |= {"months": [iso_month(month)], "next": reverse("admin:month", args=[month])}
    return screens.follow(control.start(runs.BillRun.name, params, user=request.user, subject=iso_month(month)))


@screens.page("months/<month:month>/run/", "month-run", post="billing.add_invoice")
def run(request: HttpRequest, month: date) -> HttpResponse:
    return _start(request, month)


@screens.page("months/<month:month>/issue/", "month-issue", post="billing.issue_invoice")
def issue(request: HttpRequest, month: date) -> HttpResponse:
    return _start(request, month, issue=True, skip_flagged=True, reviewed_at=reviewed_at(request).isoformat())


@screens.page("months/<month:month>/reissue/", "month-reissue", post="billing.issue_invoice")
def reissue(request: HttpRequest, month: date) -> HttpResponse:
    params = {"month": iso_month(month), "next": reverse("admin:month", args=[month])}
    return screens.follow(control.start(in_bulk.Reissuing.name, params, user=request.user, subject=iso_month(month)))


@screens.page("months/<month:month>/pdfs/", "month-pdfs", post=VIEW)
def pdfs(request: HttpRequest, month: date) -> HttpResponse:
    name = iso_month(month)
    return screens.follow(control.start(documents.InvoicePdfs.name, {"month": name}, user=request.user, subject=name))
