from datetime import date

import pytest

from billing.models import Invoice
from billing.review import impact
from bizden.errors import Refused
from tariffs import revisions
from tariffs.models import Revision
from tests import samples
from tests.helpers import finish_jobs, load, run

AUGUST = date(2023, 8, 1)


def lowered(*, replace):
    draft = revisions.revise(
        Revision.objects.get(code="procurement-2023"), replace=replace, user=None, today=date(2026, 1, 1)
    )
    draft.thresholds["tokyo"] = ["8.00", "18.49"]
    draft.save()
    return draft


def preview(draft, **options):
    job = impact.start(draft, first=AUGUST, last=AUGUST, **options)
    finish_jobs()
    job.refresh_from_db()
    return job


def test_a_future_draft_is_tried_on_past_reads_and_corrects_nothing(issued):
    job = preview(lowered(replace=False))
    assert (job.result["change"], job.result["grid"], job.result["corrected"]) == (
        600,
        [["2023-08-01", "tokyo", 600]],
        [],
    )
    assert [(row["code"], row["change"]) for row in job.result["hardest"]] == [("C3", 300), ("C2", 200), ("C1", 100)]
    assert job.result["spread"] == [0, 0, 0, 0, 0, 0, 3, 0, 0, 0]
    assert Invoice.objects.count() == 3


def test_a_replacement_lists_the_invoices_that_publishing_would_correct(issued):
    job = preview(lowered(replace=True))
    assert (job.counts["corrections"], job.result["corrected_change"]) == (3, 600)
    assert [row[-1] for row in impact.table(job).rows if row[0] == "correction"] == [100, 200, 300]


def test_a_past_market_month_or_any_price_can_be_replayed(issued):
    revision = Revision.objects.get(code="procurement-2023")
    assert preview(revision, replay=date(2022, 3, 1)).result["change"] == (6000 - 1949) * 6
    assert preview(revision, price=5).result["change"] == -1800
    with pytest.raises(Refused, match="no market prices"):
        preview(revision, replay=date(2010, 1, 1))


def test_a_preview_that_newer_invoices_have_overtaken_cannot_publish(issued, login):
    draft, manager = lowered(replace=True), login("manager").user
    job = preview(draft)
    load("reads", samples.reads([1], month=9))
    run("bill", "--issue")
    with pytest.raises(Refused, match="Start a new one"):
        impact.publish(job, draft, user=manager)
    impact.publish(preview(draft), draft, user=manager)
    assert Revision.objects.get(pk=draft.pk).published_by == manager


@pytest.mark.parametrize(
    ("kind", "content"),
    [
        ("fuel", "month,area,price\n2023-08,tokyo,3\n"),
        ("market-prices", "month,area,price\n2023-06,tokyo,30\n"),
        ("reads", samples.reads([2], kwh=999)),
        ("changes", f"supply_point,from_date,size\n{samples.point(1)},2023-07-20,40\n"),
    ],
)
def test_a_preview_whose_inputs_have_changed_cannot_publish(issued, login, kind, content):
    draft = lowered(replace=True)
    job = preview(draft)
    load(kind, content)
    with pytest.raises(Refused, match="Start a new one"):
        impact.publish(job, draft, user=login("manager").user)
