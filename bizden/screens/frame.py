"""Lets each app add pages, menu entries and panels to the staff screens."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from operator import attrgetter
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from bizden import staff
from bizden.actions import Unconfirmed, asking
from bizden.actions.runner import digest
from bizden.errors import Refused
from bizden.models import Job
from bizden.screens import slow_answers

View = Callable[..., HttpResponseBase]
Panel = Callable[..., tuple[str, dict[str, Any]] | None]
GROUPS = {
    "top": "",
    "billing": _("Billing"),
    "money": _("Collection"),
    "notices": _("Notices"),
    "tariffs": _("Terms and prices"),
    "system": _("Administration"),
}


@dataclass(frozen=True)
class Page:
    route: str
    name: str
    view: View
    get: str | None
    post: str | None


@dataclass(frozen=True, eq=False)
class _MenuItem:
    group: str
    order: int
    title: Any
    icon: str
    url_name: str
    permission: str
    also: str


pages: list[Page] = []
_menu: list[_MenuItem] = []
_panels: dict[str, list[tuple[int, str, Panel]]] = defaultdict(list)


def page(route: str, name: str, *, get: str | None = None, post: str | None = None) -> Callable[[View], View]:
    """Registers a view as a page of the staff screens.

    `get` and `post` name the permission that each HTTP method needs. The page refuses a method that has no permission.
    If the view raises `Refused`, the user returns to the previous page and sees the reason there.
    """

    def register(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
            needs = {method: name for method, name in {"GET": get, "HEAD": get, "POST": post}.items() if name}
            if request.method not in needs:
                return HttpResponseNotAllowed(needs)
            require(request, needs[request.method])
            return with_setbacks(view, request, **kwargs)

        pages.append(Page(route, name, guarded, get, post))
        return guarded

    return register


def with_setbacks(view: View, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
    """Calls the view. A refusal goes back to the previous page, and unconfirmed consequences get their own page."""
    try:
        return view(request, *args, **kwargs)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return go_back(request)
    except Unconfirmed as question:
        again = ("csrfmiddlewaretoken", "confirmed", "why")
        posted = [(name, value) for name, values in request.POST.lists() for value in values if name not in again]
        tick: dict[str, Any] = {"to_confirm": question.said, "confirmation": digest(question.said)}
        tick |= {"asks_why": not request.POST.get("reason"), "data": request.POST}
        return show(request, "bizden/confirm.html", title=_("Not saved yet: please confirm."), posted=posted, form=tick)


@contextmanager
def pressed(request: HttpRequest) -> Iterator[None]:
    """Wraps an action that a button calls. The button's form includes `bizden/ask.html`.

    A program that posts to a released route knows of no tick, so it is told the consequences afterwards.
    """
    confirmed = request.POST.get("confirmed", "") if "ask" in request.POST else None
    with asking(staff.of(request), confirmed=confirmed, why=request.POST.get("why", "")) as said:
        yield
    for sentence in said if confirmed is None else ():
        messages.warning(request, sentence)


def require(request: HttpRequest, permission: str) -> None:
    if not request.user.has_perm(permission):
        raise PermissionDenied


def show(request: HttpRequest, template: str, *, title: Any, **context: Any) -> HttpResponse:
    """Renders the template inside the frame of the staff screens."""
    own = {"title": title, "figures_as_of": slow_answers.as_of()}
    return render(request, template, admin.site.each_context(request) | own | context)


def go_back(request: HttpRequest) -> HttpResponse:
    """Redirects to the page that the user came from, or to the home page if that would be unsafe or would loop."""
    previous = request.headers.get("Referer", "")
    loops = request.method != "POST" and previous == request.build_absolute_uri()
    safe = url_has_allowed_host_and_scheme(previous, {request.get_host()})
    return redirect(previous if safe and not loops else "admin:index")


def home_if_asked(request: HttpRequest) -> HttpResponse | None:
    """Redirects to the home page if the URL has `?home`, and otherwise returns None.

    The checklists on the home page add `?home` to their links, so that saving a form leads back to the checklist.
    """
    return redirect("admin:index") if "home" in request.GET else None


def follow(job: Job) -> HttpResponse:
    """Redirects to the job's progress page, which opens the next page when the job has finished."""
    return redirect(f"{job.get_absolute_url()}?follow=1")


def menu(group: str, order: int, title: Any, icon: str, url_name: str, permission: str, also: str = "") -> None:
    """Adds an entry to the menu.

    `also` lists the beginnings of other routes, separated by spaces. The menu marks the entry on those pages too.
    """
    _menu.append(_MenuItem(group, order, title, icon, url_name, permission, also))


def navigation(request: HttpRequest) -> list[dict[str, Any]]:
    """Returns the menu entries that the user may see, by group, with the entry of the present page marked."""
    home, items = reverse("admin:index"), defaultdict(list)
    links = {entry: reverse(f"admin:{entry.url_name}") for entry in sorted(_menu, key=attrgetter("order"))}
    starts = {link: entry for entry, link in links.items() if link != home or request.path == home}
    starts |= {home + route: entry for entry in links for route in entry.also.split()}
    here = starts.get(max(filter(request.path.startswith, starts), key=len, default=""))
    for entry, link in links.items():
        if not entry.permission or request.user.has_perm(entry.permission):
            items[entry.group].append(
                {"title": str(entry.title), "icon": entry.icon, "link": link, "active": entry is here}
            )
    return [
        # The system group folds away, so that the other groups fit a screen that is 768 pixels high.
        {"title": str(title), "items": items[group], "collapsible": group == "system"}
        for group, title in GROUPS.items()
        if items[group]
    ]


def panel(slot: str, order: int, permission: str) -> Callable[[Panel], Panel]:
    """Registers a function that adds a panel to the page with that slot, which may belong to another app.

    The function returns a template and its context, or None to show nothing.
    """

    def register(function: Panel) -> Panel:
        _panels[slot].append((order, permission, function))
        return function

    return register


def panels(slot: str, request: HttpRequest, *subject: Any) -> list[str]:
    """Renders, in order, the panels of the slot that the user has permission to see."""
    allowed = (
        function
        for _order, needs, function in sorted(_panels[slot], key=lambda entry: entry[0])
        if request.user.has_perm(needs)
    )
    return [render_to_string(*found, request=request) for function in allowed if (found := function(request, *subject))]
