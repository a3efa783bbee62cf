"""Running and issuing the bills of one contract, whatever their months: after a change of holder, for example."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from billing.admin import flagged
from billing.admin.forms import reviewed_at
from billing.invoicing import runs
from billing.invoicing.in_bulk import ISSUE
from billing.models import Contract, Invoice
from bizden import screens
from bizden.jobs import control


def context(request: HttpRequest, contract: Contract) -> dict[str, Any]:
    """Returns what `billing/contract_bills.html` needs, or nothing if every read has been billed."""
    reads = runs.unissued([]).filter(contract=contract)
    if not (count := reads.count()):
        return {}
    drafts = Invoice.objects.filter(read__contract=contract, status=Invoice.Status.DRAFT, replaces=None)
    totals = dict(drafts.values_list("pk", "total"))
    return {
        "unissued": count,
        "reviewed_at": timezone.now().isoformat(),
        "warnings": runs.warnings_before_issue(reads) if totals else [],
        **flagged.context(request, drafts, {"count": len(totals), "total": sum(totals.values())}),
    }


@screens.page("contracts/<int:pk>/bills/", "contract-bills", post="billing.add_invoice")
def run(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    params: dict[str, Any] = {"contract": pk, "next": contract.page_url()}
    if "issue" in request.POST:
        screens.require(request, ISSUE)
        params |= {"issue": True, "skip_flagged": True, "reviewed_at": reviewed_at(request).isoformat()}
    return screens.follow(control.start(runs.BillRun.name, params, user=request.user, subject=str(contract)))
