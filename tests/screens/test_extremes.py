"""No value that a form accepts, and no deletion that it allows, makes a later page fail."""

import re

import pytest
from django.conf import settings
from django.db import transaction

from tests import forms
from tests.helpers import finish_jobs

pytestmark = pytest.mark.skipif(not settings.ON_POSTGRES, reason="It runs on PostgreSQL, which refuses more.")

ODD_TEXTS = ["a.b/c d%", "-", "𠮷"]
ODD_NUMBERS = ["0", "999999", "99999999999"]
ODD_DAYS = ["1950-01-01", "2199-12-31", "9999-12-31"]
MAIN_PAGES = ["index", "month", "unbilled", "customer", "campaign"]
OURS = ("billing_", "tariffs_")


def odd_values(name, value):
    if re.fullmatch(r"\d{4}-\d\d(-\d\d)?", value) or re.search("date|month|_end|requested", name):
        return ODD_DAYS
    return ODD_NUMBERS if re.fullmatch(r"-?[\d.,]*", value) else ODD_TEXTS


@pytest.fixture
def survives(routes, login):
    """Does something, bills, opens the main pages, and takes it all back. Says whether the form accepted it."""
    client = login("admin")

    def attempt(action, *pages):
        with transaction.atomic():
            if accepted := action(client).status_code == 302:
                client.post("/admin/months/2023-09/run/")
                finish_jobs()
                for url in (*pages, *(routes[name] for name in MAIN_PAGES)):
                    assert client.get(url).status_code < 500
            transaction.set_rollback(True)
        return accepted

    attempt.client = client
    return attempt


def test_odd_values_are_refused_or_lived_with(routes, survives):
    accepted = 0
    for route, url in routes.items():
        if not (route.startswith(OURS) and route.endswith("_change") and "_save" in survives.client.get(url).text):
            continue
        typed = {
            name: value for name, value in forms.fields(survives.client.get(url).text).items() if isinstance(value, str)
        }
        for turn in range(len(ODD_DAYS)):
            odd = {}
            for name, value in typed.items():
                if name not in ("csrfmiddlewaretoken", "seen", "next", "language"):
                    odd[name] = (values := odd_values(name, value))[turn % len(values)]
            while odd and not survives(lambda client: _send(client, url, odd), url):  # noqa: B023
                pass
            accepted += len(odd)
    assert accepted > 50


def _send(client, url, odd):
    """Leaves out of `odd` what the form refuses."""
    response = forms.submit(client, url, confirm=True, **odd)
    if response.status_code == 200:
        errors = response.context["adminform"].form.errors if "adminform" in response.context else {}
        for name in [name for name in odd if name in errors] or list(odd)[:1]:
            del odd[name]
    return response


def test_whatever_can_be_deleted_leaves_the_pages_whole(routes, survives):
    urls = [url for route, url in routes.items() if route.startswith(OURS) and route.endswith("_delete")]
    assert sum(survives(lambda client, url=url: client.post(url, {"post": "yes"})) for url in urls) >= 4
