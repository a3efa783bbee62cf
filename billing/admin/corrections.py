"""The corrections that wait to be issued or declined, and the declines that stand."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from billing.admin import flagged
from billing.admin.forms import CustomerSearch, chosen_ids, reviewed_at
from billing.invoicing import corrections, decisions, exports, in_bulk, runs
from billing.invoicing.in_bulk import ISSUE
from billing.models import Invoice, Read
from billing.review import month_state
from bizden import screens
from bizden.errors import Refused
from bizden.fields import MonthFormField
from bizden.jobs import control
from bizden.months import iso_month
from bizden.screens import downloads

DECLINES_SHOWN = 50


class CorrectionSearch(CustomerSearch):
    month = MonthFormField(label=_("bill month"))

    def params(self) -> dict[str, str]:
        if not self.is_valid():
            raise Refused(_("Reload the page and try again."))
        who, month = self.cleaned_data["who"], self.cleaned_data["month"]
        return {name: value for name, value in {"who": who, "month": month and iso_month(month)}.items() if value}


@screens.page("corrections/", "corrections", get="billing.view_invoice", post="billing.add_invoice")
def corrections_page(request: HttpRequest) -> HttpResponseBase:
    now, search = timezone.now(), CorrectionSearch(request.GET)
    narrowing = search.params()
    if request.method == "POST":
        return _act(request, narrowing)
    waiting = in_bulk.narrowed(month_state.waiting_corrections(), narrowing).order_by("-bill_month", "pk")
    if "export" in request.GET:
        return downloads.table(request, "corrections", exports.invoice_table(waiting))
    page = Paginator(waiting.defer("lines"), 50).get_page(request.GET.get("page"))
    sums = waiting.aggregate(
        count=Count("pk"),
        total=Sum("difference", default=0),
        more=Sum("difference", filter=Q(difference__gt=0), default=0),
        less=Sum("difference", filter=Q(difference__lt=0), default=0),
    )
    declines = in_bulk.standing_declines()
    if narrowing:
        declines = declines.filter(invoice__in=in_bulk.narrowed(Invoice.objects.all(), narrowing))
    return screens.show(
        request,
        "billing/corrections.html",
        title=_("Corrections"),
        form=search,
        narrowing=narrowing,
        page=page,
        reviewed_at=now.isoformat(),
        rows=[(invoice, corrections.cause_texts(invoice, get_language())) for invoice in page],
        sums=sums,
        warnings=runs.warnings_before_issue(Read.objects.filter(pk__in=waiting.values("read"))) if page else [],
        declines=declines.select_related("invoice", "decided_by").order_by("-pk")[:DECLINES_SHOWN],
        decline_count=declines.count(),
        running=runs.active_jobs(),
        panels=screens.panels("corrections", request),
        whole_list="corrections",
        **flagged.context(request, waiting, sums, amount="difference"),
    )


def _act(request: HttpRequest, narrowing: dict[str, str]) -> HttpResponse:
    kind, params = runs.Recalculation.name, dict[str, Any](next=request.get_full_path())
    if "issue" in request.POST:
        screens.require(request, ISSUE)
        params |= {"issue": True, "skip_flagged": True, "reviewed_at": reviewed_at(request).isoformat(), **narrowing}
    elif which := request.POST.get("decline") or request.POST.get("take_back"):
        screens.require(request, ISSUE)
        params |= narrowing if which == "all" else {"chosen": chosen_ids(request)}
        kind = in_bulk.TakingBack.name
        if "decline" in request.POST:
            kind = in_bulk.Declining.name
            params["reason"] = decisions.required(request.POST.get("reason", ""))
            params["reviewed_at"] = reviewed_at(request).isoformat()
    return screens.follow(control.start(kind, params, user=request.user))
