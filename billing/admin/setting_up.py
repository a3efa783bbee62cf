"""The checklist of an installation that cannot bill yet."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Issuer, MonthTotal
from bizden import screens
from bizden.demo.files import PUBLISHED
from bizden.errors import Refused
from bizden.tables import importing
from tariffs import presets
from tariffs.areas import AREA_LABELS
from tariffs.models import FuelPrice, Levy, MarketMean, MarketPrice, PlanVersion, Revision, Subsidy, TaxRate


@screens.panel("home", 0, "billing.view_contract")
def checklist(request: HttpRequest) -> Any:
    """It goes once every step is done, or an invoice has been issued."""
    if MonthTotal.objects.exists():
        return None
    published = Revision.objects.filter(status=Revision.Status.PUBLISHED)
    has = {
        "levy": Levy.objects.exists(),
        "subsidy": Subsidy.objects.exists(),
        "tax": TaxRate.objects.exists(),
        "fuel": FuelPrice.objects.exists(),
        "market": MarketPrice.objects.exists() or MarketMean.objects.exists(),
    }
    in_use = published.filter(terms__in=Contract.objects.values("terms")) or published
    rules = [revision.as_rules() for revision in in_use]
    needed = {
        "levy": True,
        "subsidy": True,
        "tax": True,
        "fuel": any(each.fuel for each in rules) or not rules,
        "market": any(each.needs_market(area) for each in rules for area in AREA_LABELS),
    }
    done = {
        "issuer": Issuer.objects.exists(),
        "plans": PlanVersion.objects.exists(),
        "terms": published.exists(),
        "prices": all(has[price] for price in needed if needed[price]),
        "customers": Contract.objects.exists(),
    }
    if not (first := next((step for step in done if not done[step]), None)):
        return None
    steps = {step: "bz-next" if step == first else "bz-done" if done[step] else "" for step in done}
    return "billing/setting_up.html", {"steps": steps, "has": has}


@screens.page("set-up/", "set-up", post="bizden.add_import")
def load_shipped(request: HttpRequest) -> HttpResponse:
    """Published prices go through the import's preview, like any file."""
    kind = request.POST.get("load")
    if kind == "presets":
        screens.require(request, "tariffs.publish_revision")
        presets.load()
        messages.success(request, _("The ready-made terms and the tax rate are loaded."))
        return redirect("admin:index")
    if kind not in ("levy", "subsidy"):
        raise Refused(_("Reload the page and try again."))
    screens.require(request, f"tariffs.change_{kind}")
    with (PUBLISHED / f"{kind}.csv").open("rb") as file:
        upload = importing.begin(kind, [(f"{kind}.csv", file)], commit=False, user=request.user)
    messages.warning(request, _("A model collected these figures from public pages. Check them with the publisher."))
    return redirect(upload)
