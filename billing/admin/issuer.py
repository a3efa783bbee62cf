from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.shortcuts import redirect

from billing.admin.forms import ParsingForm
from billing.models import Contract, Issuer, identifiers
from bizden import screens
from bizden.admin.base import HistoryAdmin


class IssuerForm(ParsingForm):
    parsers = {
        "registration_number": identifiers.parse_registration_number,
        "postal_code": identifiers.parse_postal_code,
    }


@admin.register(Issuer)
class IssuerAdmin(HistoryAdmin):
    form = IssuerForm
    list_display = ["name", "registration_number", "address", "phone"]
    export_kind = "issuer"

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Issuer.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def response_post_save_add(self, request: HttpRequest, obj: Issuer) -> Any:
        return redirect("admin:index")


@screens.panel("home", 1, "billing.view_issuer")
def missing_issuer(request: HttpRequest) -> Any:
    """Until there are contracts, the set-up checklist says it."""
    return ("billing/no_issuer.html", {}) if not Issuer.objects.exists() and Contract.objects.exists() else None
