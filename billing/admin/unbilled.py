"""The list of unbilled days, and its summary on the home page."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Max, Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Dismissal
from billing.review import cached_answers, unbilled
from billing.review.unbilled import Kind
from billing.supply import search
from bizden import screens, staff
from bizden.screens import downloads, slow_answers

VIEW = "billing.view_invoice"
A_PAGE = 50
ADVICE = {
    Kind.NOT_ISSUED: _("Run and issue that month's bills. If a bill is held, supply what is missing first."),
    Kind.GAP: _("Enter the read that ends on the day after the gap, or correct the start of the next period."),
    Kind.NO_CLOSING_READ: _("Enter the closing read. If the meter was read on another day, correct the end date."),
    Kind.NO_READ: _("Import or enter the missing reads. If supply has ended, record the cancellation."),
}


def _summary() -> tuple[dict[str, int], list[unbilled.UnbilledDays]]:
    today = timezone.localdate()
    return cached_answers.recall("unbilled", lambda: unbilled.summary(today, shown=5))


@screens.panel("home", 12, VIEW)
def on_the_home_page(request: HttpRequest) -> Any:
    counts, entries = _summary()
    kinds = [(kind, kind.label, counts[kind]) for kind in Kind if counts[kind]]
    return ("billing/unbilled_summary.html", {"kinds": kinds, "entries": entries}) if kinds else None


@screens.page("unbilled/", "unbilled", get=VIEW, post="billing.add_dismissal")
@slow_answers.may_lag
def unbilled_page(request: HttpRequest) -> HttpResponseBase:
    if request.method == "POST":
        if (pk := request.POST.get("take_back", "")).isdecimal() and len(pk) < 18:
            with screens.pressed(request):
                unbilled.put_back(get_object_or_404(Dismissal, pk=pk))
            messages.success(request, _("Those days are on the list again."))
        else:
            keys, reason = request.POST.getlist("chosen"), request.POST.get("reason", "")
            with screens.pressed(request):
                count = unbilled.dismiss(keys, reason=reason, user=staff.of(request))
            messages.success(request, _("Dismissed: %(count)s") % {"count": count})
        return redirect(request.get_full_path())
    today, who = timezone.localdate(), request.GET.get("who", "").replace("\0", "").strip()
    contracts = Contract.objects.filter(customer__in=search.customer_ids(who)) if who else None
    if "export" in request.GET:
        return downloads.table(request, "unbilled", unbilled.table(unbilled.entries(today, contracts)))
    counts = {kind: unbilled.Listing(kind, today, contracts).count() for kind in Kind.values} if who else _summary()[0]
    wanted = request.GET.get("kind")
    kind = Kind(wanted) if wanted in Kind.values else next((kind for kind in Kind if counts[kind]), Kind.NOT_ISSUED)
    page = Paginator(range(counts[kind]), A_PAGE).get_page(request.GET.get("page"))
    rows = slice((page.number - 1) * A_PAGE, page.number * A_PAGE)
    dismissals = Dismissal.objects.standing().filter(contract__withdrawn=False)
    dismissals = dismissals.select_related("contract__customer", "decided_by")
    # In the question, so that a row which was just dismissed or put back never lags.
    decided = Dismissal.objects.aggregate(Max("pk"), Count("pk"), put_back=Count("pk", filter=Q(taken_back=True)))
    return screens.show(
        request,
        "billing/unbilled.html",
        title=_("Unbilled days"),
        kinds=[(each, each.label, counts[each]) for each in Kind],
        kind=kind,
        advice=ADVICE[kind],
        who=who,
        page=page,
        entries=cached_answers.recall(
            f"unbilled {kind} {page.number} {who} {decided}", lambda: unbilled.Listing(kind, today, contracts)[rows]
        )
        if counts[kind]
        else [],
        dismissals=(dismissals if contracts is None else dismissals.filter(contract__in=contracts))[:20],
    )
