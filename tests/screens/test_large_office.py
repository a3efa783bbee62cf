"""Overview pages of an office so large that adding everything up takes seconds."""

from datetime import timedelta
from unittest import mock

import pytest
from django.db.models import F

from billing.review import cached_answers, unbilled
from bizden.models import Job
from bizden.screens import slow_answers
from tests import forms, samples, services
from tests.helpers import load, run

REVIEW, LAGGING = "/admin/months/2023-08/", "are being renewed"


@pytest.fixture
def manager(issuer, contracts, login, monkeypatch):
    """Has seen the review page with two drafts, and a third has been made since."""
    monkeypatch.setattr(slow_answers, "SLOW", timedelta(0))
    monkeypatch.setattr(slow_answers, "_renewals", mock.Mock())  # Its thread could not see the test's transaction.
    monkeypatch.setattr(cached_answers, "LARGE", 0)
    client = login("manager")
    for numbers in ([1, 2], [3]):
        client.get(f"{REVIEW}?now=1")
        load("reads", samples.reads(numbers))
        run("bill")
    return client


def test_a_page_says_that_it_lags_and_nothing_is_issued_on_old_figures(manager):
    lagging = forms.words(manager.get(REVIEW))
    assert "Draft 2" in lagging and LAGGING in lagging and "Issue the drafts" not in lagging
    for url in (f"{REVIEW}?now=1", REVIEW):
        present = forms.words(manager.get(url))
        assert "Issue the drafts (3)" in present and LAGGING not in present


def test_a_page_never_lags_behind_a_long_job(manager):
    Job.objects.update(created_at=F("created_at") - timedelta(minutes=1))
    assert "Issue the drafts (3)" in forms.words(manager.get(REVIEW))


def test_a_small_office_never_lags(manager, monkeypatch):
    monkeypatch.setattr(cached_answers, "LARGE", 10**9)
    assert "Issue the drafts (3)" in forms.words(manager.get(REVIEW))


def test_a_dismissed_row_leaves_the_list_at_once(manager):
    entry = next(unbilled.entries())
    assert entry.key in manager.get("/admin/unbilled/").text
    manager.post("/admin/unbilled/", {"chosen": entry.key, "reason": "Billed by hand"})
    assert entry.key not in manager.get("/admin/unbilled/").text


def test_an_old_answer_is_renewed_once_in_the_background(db, rf, monkeypatch):
    monkeypatch.setattr(slow_answers, "SLOW", timedelta(0))
    work_out = mock.Mock(side_effect=["old", "new"])

    @slow_answers.may_lag
    def page(request, stamp):
        return slow_answers.recall("question", stamp, work_out, large=True), slow_answers.as_of() is not None

    assert page(rf.get("/"), 1) == ("old", False)
    assert page(rf.get("/"), 2) == ("old", True)
    services.wait_for(lambda: page(rf.get("/"), 2) == ("new", False), 10)
    assert page(rf.get("/"), 3) == ("new", True) and work_out.call_count == 2
