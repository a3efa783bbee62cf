"""The second factor's pages. They stand outside the admin, whose menus a half-finished login must not see."""

from collections.abc import Callable
from functools import wraps

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.admin.views.decorators import staff_member_required
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django_otp.util import random_hex

from bizden.access import devices
from bizden.access.middleware import is_verified
from bizden.errors import Refused

View = Callable[[HttpRequest], HttpResponse]
_NEW_KEY = "second_factor_key"


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("One-time code"),
        max_length=30,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True, "autocapitalize": "none"}),
    )


def _page(view: Callable[[HttpRequest, User, CodeForm], HttpResponse | None], template: str) -> View:
    """A view gives None to have its form shown, and a refusal is shown beside the code."""

    @never_cache
    @staff_member_required
    @wraps(view)
    def page(request: HttpRequest) -> HttpResponse:
        assert isinstance(request.user, User)
        form = CodeForm(request.POST if request.method == "POST" else None)
        try:
            if response := view(request, request.user, form):
                return response
        except Refused as refusal:
            form.add_error("code", str(refusal))
        return render(request, f"bizden/second_factor/{template}", {"form": form, **_facts(request, request.user)})

    return page


def ask_for_code(request: HttpRequest, user: User, form: CodeForm) -> HttpResponse | None:
    if is_verified(request) or not devices.is_enrolled(user):
        return redirect(_next(request))
    if not form.is_valid():
        return None
    before = devices.recovery_codes_left(user)
    _admit(request, devices.verify(user, form.cleaned_data["code"]))
    if (left := devices.recovery_codes_left(user)) < before:
        message = _("Recovery codes left: %(count)s. If your phone is lost, set up another under Two-step login.")
        messages.warning(request, message % {"count": left})
    return redirect(_next(request))


def set_up_app(request: HttpRequest, user: User, form: CodeForm) -> HttpResponse | None:
    if _NEW_KEY not in request.session:
        if devices.is_enrolled(user):  # Changing phones starts there, with a code.
            return redirect("second-factor")
        request.session[_NEW_KEY] = random_hex(20)
    if not form.is_valid():
        return None
    _admit(request, devices.enrol(user, request.session[_NEW_KEY], form.cleaned_data["code"]))
    return _show_new_recovery_codes(request, user)


def manage(request: HttpRequest, user: User, form: CodeForm) -> HttpResponse | None:
    """Each change takes a fresh code, so that an unattended screen is not enough."""
    if not devices.is_enrolled(user):
        return redirect("second-factor-app")
    if not form.is_valid():
        return None
    if "off" in request.POST and settings.SECOND_FACTOR_REQUIRED:
        raise Refused(_("Your administrator requires two-step login."))
    devices.verify(user, form.cleaned_data["code"])
    if "off" in request.POST:
        devices.remove(user)
        messages.success(request, _("Two-step login is off."))
        return redirect("admin:index")
    if "phone" in request.POST:
        request.session[_NEW_KEY] = random_hex(20)
        return redirect("second-factor-app")
    return _show_new_recovery_codes(request, user)


def _admit(request: HttpRequest, app: object) -> None:
    request.session.pop(_NEW_KEY, None)
    request.session.cycle_key()
    django_otp.login(request, app)


def _show_new_recovery_codes(request: HttpRequest, user: User) -> HttpResponse:
    context = {"codes": devices.renew_recovery_codes(user), "next": _next(request)}
    return render(request, "bizden/second_factor/recovery_codes.html", context)


def _facts(request: HttpRequest, user: User) -> dict[str, object]:
    facts: dict[str, object] = {"required": settings.SECOND_FACTOR_REQUIRED, "left": devices.recovery_codes_left(user)}
    if key := request.session.get(_NEW_KEY):
        app = devices.unsaved_app(user, key)
        facts |= {"qr": segno.make(app.config_url).svg_data_uri(scale=4), "key": devices.key_to_type(app)}
    return facts | {"may_leave": is_verified(request) or not (facts["required"] or devices.is_enrolled(user))}


def _next(request: HttpRequest) -> str:
    wanted = request.GET.get("next", "")
    safe = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, {request.get_host()})
    return wanted if safe else reverse("admin:index")


urlpatterns = [
    path("", _page(manage, "manage.html"), name="second-factor"),
    path("app/", _page(set_up_app, "app.html"), name="second-factor-app"),
    path("code/", _page(ask_for_code, "code.html"), name="second-factor-code"),
]
