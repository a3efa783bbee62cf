"""The search box at the top of every page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.models import Customer, Invoice
from billing.supply import search
from bizden import screens


@screens.page("find/", "find", get="billing.view_customer")
def results(request: HttpRequest) -> HttpResponse:
    typed = request.GET.get("q", "").replace("\0", "").strip()[:200]
    customers, contracts, invoices = search.everything(typed) if typed else search.Found([], [], [])
    contracts = contracts if request.user.has_perm("billing.view_contract") else []
    invoices = invoices if request.user.has_perm("billing.view_invoice") else []
    places: list[Customer | Invoice | str] = [*customers, *invoices, *(row.page_url() for row in contracts)]
    if len(places) == 1:
        return redirect(places[0])
    return screens.show(
        request,
        "billing/search.html",
        title=_("Search"),
        searched=typed,
        customers=customers[: search.SHOWN],
        contracts=contracts[: search.SHOWN],
        invoices=invoices,
        has_more=max(len(customers), len(contracts)) > search.SHOWN,
    )
