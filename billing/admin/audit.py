"""The audit's page, and its step in the month's checklist."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.models import Acceptance, Finding
from billing.review.audit import checks, findings, job, running
from billing.supply import search
from bizden import screens, staff
from bizden.jobs import control
from bizden.screens import downloads
from bizden.tables.cells import LongCode, Table

VIEW = "billing.view_finding"
ACCEPT = "billing.add_acceptance"
A_PAGE = 50


@screens.panel("checklist", 40, VIEW)
def step(request: HttpRequest, month: date, steps: dict[str, str]) -> tuple[str, dict[str, Any]]:
    state, mark = findings.state(), ""
    if steps["issue"] == "bz-done":
        mark = "bz-done" if state.is_recent and not state.open else "" if "bz-next" in steps.values() else "bz-next"
    return "billing/audit_step.html", {"audit": state, "mark": mark}


@screens.page("audit/", "audit", get=VIEW, post=ACCEPT)
def audit_page(request: HttpRequest) -> HttpResponseBase:
    if request.method == "POST":
        _decide(request)
        return redirect(request.get_full_path())
    who, kind = request.GET.get("who", "").replace("\0", "").strip(), request.GET.get("kind", "")
    found = Finding.objects.filter(customer_id__in=search.customer_ids(who)) if who else Finding.objects.all()
    unaccepted, accepted = found.filter(acceptance=None), found.filter(acceptance__isnull=False)
    counts = dict(unaccepted.values_list("kind").annotate(count=Count("*")))
    tabs = [("", _("Open findings"), sum(counts.values()))]
    tabs += [(check.name, check.label, counts[check.name]) for check in checks if check.name in counts]
    tabs += [("accepted", _("Accepted findings"), accepted.count())]
    kind, _label, count = next((tab for tab in tabs if tab[0] == kind), tabs[0])
    shown = accepted if kind == "accepted" else unaccepted.filter(kind=kind) if kind else unaccepted
    shown = shown.order_by("kind", "pk")
    if "export" in request.GET:
        return downloads.table(request, "audit", _table(shown))
    page = Paginator(range(count), A_PAGE).get_page(request.GET.get("page"))
    ids = list(shown.values_list("pk", flat=True)[(page.number - 1) * A_PAGE : page.number * A_PAGE])
    ended = Acceptance.objects.exclude(ended_at=None).select_related("decided_by", "taken_back_by")
    return screens.show(
        request,
        "billing/audit.html",
        title=_("Audit"),
        audit=findings.state(),
        job=job.under_way(),
        tabs=tabs,
        kind=kind,
        who=who,
        page=page,
        rows=shown.filter(pk__in=ids).select_related("acceptance__decided_by"),
        ended=ended.order_by("-ended_at")[:20] if kind == "accepted" and not who else [],
    )


def _decide(request: HttpRequest) -> None:
    keys = [key.replace("\0", "") for key in request.POST.getlist("chosen")]
    if key := request.POST.get("take_back", "").replace("\0", ""):
        findings.take_back(key, user=staff.of(request))
        messages.success(request, _("The finding is open again."))
    else:
        count = findings.accept(keys, reason=request.POST.get("reason", ""), user=staff.of(request))
        messages.success(request, _("Findings accepted: %(count)s") % {"count": count})


def _table(found: QuerySet[Finding]) -> Table:
    rows = ((one.kind, one.customer_code, LongCode(one.supply_point), str(one)) for one in found.iterator(2000))
    return Table(running.HEADERS, rows)


@screens.page("audit/run/", "audit-run", post=job.Audit.permission)
def run(request: HttpRequest) -> HttpResponse:
    return screens.follow(job.start(staff.of(request)))


@screens.page("audit/refresh/", "audit-refresh", post=ACCEPT)
def refresh(request: HttpRequest) -> HttpResponse:
    return screens.follow(control.start(job.Refresh.name, {}, user=request.user))
