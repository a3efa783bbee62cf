from datetime import date

import pytest
from django.db import IntegrityError, transaction

from billing.models import Invoice
from bizden.errors import Refused
from tariffs import revisions
from tariffs.admin.revision_form import RevisionForm
from tariffs.models import Revision
from tests import forms
from tests.helpers import column, finish_jobs


def draft_of(code, user=None, *, replace=True):
    return revisions.revise(Revision.objects.get(code=code), replace=replace, user=user, today=date(2026, 5, 10))


def typed(revision, **changes):
    """What a browser would post from the edit page."""
    form = RevisionForm(instance=revision)
    values = {field.name: field.value() for field in form}
    return {name: value for name, value in values.items() if value is not None and value is not False} | changes


def test_a_later_draft_starts_at_the_next_review_without_the_old_deadlines(prices):
    draft = draft_of("kagawa-2022-08", replace=False)
    assert (draft.code, draft.effective, draft.ask_by, len(draft.bands)) == (
        "kagawa-2026-10",
        date(2026, 10, 1),
        None,
        11,
    )


def test_a_replacement_withdraws_the_original_and_drafts_corrections(issued, login):
    draft = draft_of("procurement-2023")
    draft.thresholds["tokyo"] = ["8.00", "20.49"]
    draft.save()
    finish_jobs()
    assert Invoice.objects.count() == 3

    revisions.publish(draft, user=login("manager").user)
    finish_jobs()
    assert Revision.objects.get(code="procurement-2023").status == "withdrawn"
    assert column("invoice-history", "difference")[3:] == ["-100", "-200", "-300"]

    revisions.withdraw(draft, user=None, reason="a mistake")
    finish_jobs()
    assert column("invoice-history", "difference")[3:] == ["-200", "-400", "-600"]


def test_the_last_editor_may_publish_only_where_nobody_else_can(prices, login):
    editor = login("manager").user
    revisions.publish(draft_of("procurement-2023", editor), user=editor)
    other = login("manager", "other").user
    draft = draft_of("kagawa-2022-08", editor)
    with pytest.raises(Refused, match="another manager"):
        revisions.publish(draft, user=editor, late_reason="late")
    with pytest.raises(Refused, match="notice is missing or late"):
        revisions.publish(draft, user=other)
    revisions.publish(draft, user=other, late_reason="late")
    assert Revision.objects.get(pk=draft.pk).late_reason == "late"


def test_the_database_refuses_to_change_a_published_revision(prices):
    published = Revision.objects.filter(code="procurement-2023")
    for change in ({"lag": 1}, {"status": "draft"}, {"status": "withdrawn", "thresholds": {}}):
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            published.update(**change)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"lower_tokyo": "16"}, "lower_tokyo"),
        ({"upper_kyushu": ""}, "upper_kyushu"),
        ({"band_start_0": "1"}, "band_start_0"),
        ({"band_start_2": "3"}, "band_start_2"),
        ({"band_positive_4": "x"}, "band_positive_4"),
        ({"leave_by": "2022-09-29"}, "leave_by"),
        ({"ask_by": "2022-08-01"}, "ask_by"),
        ({"leave_month": "2022-10"}, "leave_month"),
        ({"basis": "bill_month", "effective": "2022-08-02"}, "effective"),
        ({"market_name": ""}, "market_name"),
    ],
)
def test_an_impossible_value_gets_a_message_beside_its_field(prices, changes, field):
    draft = draft_of("kagawa-2022-08")
    assert list(RevisionForm(typed(draft, **changes), instance=draft).errors) == [field]


def test_bands_are_sorted_and_an_emptied_row_goes(prices):
    draft = draft_of("kagawa-2022-08")
    added = {"band_start_11": "２．５", "band_negative_11": "1.475", "band_positive_11": "0.5"}
    emptied = dict.fromkeys(["band_start_1", "band_negative_1", "band_positive_1"], "")
    saved = RevisionForm(typed(draft, **added, **emptied), instance=draft).save()
    assert saved.bands[1:3] == [["2.50", "1.475", "0.50"], ["3.50", "1.40", "0.60"]]


def test_two_people_cannot_overwrite_each_others_edit(prices, login):
    draft, clerk = draft_of("procurement-2023"), login("clerk")
    url, page = f"/admin/revisions/{draft.code}/edit/", typed(draft)
    page["seen"] = forms.fields(clerk.get(url).text)["seen"]
    assert clerk.post(url, page | {"lag": 1}).status_code == 302
    assert "Someone has changed this" in clerk.post(url, page | {"lag": 3}).text
    draft.refresh_from_db()
    assert (draft.lag, len(draft.competitors), draft.edited_by) == (1, 2, clerk.user)
    assert "2</span> → 1" in clerk.get(draft.get_absolute_url()).text
