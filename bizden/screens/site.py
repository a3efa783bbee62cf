"""Defines the admin site, which serves the home page and every page that the apps have registered."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, re_path, register_converter
from django.utils.translation import gettext as _
from unfold.sites import UnfoldAdminSite

from bizden import noticeboard, screens
from bizden.months import from_iso_month, iso_month
from bizden.screens import slow_answers

RELEASED_APP_PAGES = r"^(?P<app_label>bizden|auth|tariffs|billing|notices)/$"
"""Keeps a released route as it was.

Django builds its own route from the apps that have models in the admin, so Django's route changes whenever an app is
added.
"""


class MonthConverter:
    regex = r"(?:19[5-9]|2[01]\d)\d-\d\d"
    to_python = staticmethod(from_iso_month)
    to_url = staticmethod(iso_month)


register_converter(MonthConverter, "month")


@slow_answers.may_lag
def _home(request: HttpRequest) -> HttpResponse:
    return screens.show(request, "bizden/home.html", title=_("Home"), panels=screens.panels("home", request))


class Site(UnfoldAdminSite):
    def extra_urls(self) -> list[URLPattern]:
        own = [path(page.route, self.admin_view(page.view), name=page.name) for page in screens.pages]
        return [*own, re_path(RELEASED_APP_PAGES, self.admin_view(self.app_index))]

    def extra_context(self, context: dict[str, Any], request: HttpRequest) -> dict[str, Any]:
        return context | {"workers_missing": request.user.is_authenticated and noticeboard.workers_missing()}

    def index(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return _home(request)

    def app_index(self, request: HttpRequest, app_label: str, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:index")
