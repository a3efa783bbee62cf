from collections.abc import Callable

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin

from bizden.access import devices

_OPEN = {"second-factor-code", "admin:logout", "admin:jsi18n", "set_language", "health"}


def is_verified(request: HttpRequest) -> bool:
    return getattr(request.user, "otp_device", None) is not None


class SecondFactorMiddleware(MiddlewareMixin):
    """Keeps a session that has only given a password away from every page, present and future, but those above."""

    def process_view(self, request: HttpRequest, view: Callable[..., object], *given: object) -> HttpResponse | None:
        page = request.resolver_match and request.resolver_match.view_name
        if page in _OPEN or not isinstance(request.user, User) or is_verified(request):
            return None
        if devices.is_enrolled(request.user):
            gate = "second-factor-code"
        elif settings.SECOND_FACTOR_REQUIRED and page != "second-factor-app":
            gate = "second-factor-app"
        else:
            return None
        if "HX-Request" in request.headers:
            return HttpResponse(headers={"HX-Refresh": "true"})
        return redirect_to_login(request.get_full_path() if request.method == "GET" else "", reverse(gate))
