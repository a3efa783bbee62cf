"""The audit as a job: its page, accepting a finding, and the night."""

import threading
from datetime import timedelta

from django.db import connection
from django.db.models import F
from django.utils import timezone

from billing.models import Acceptance, Contract, Finding, MonthTotal
from billing.review.audit import findings, job
from bizden.db.snapshots import snapshot
from bizden.jobs import control, runner, tasks
from bizden.models import Job
from tests import forms
from tests.audits import audit, only
from tests.billing.desk import contract, invoice
from tests.helpers import finish_jobs

PAGE = "/admin/audit/"


def start_on(day):
    Contract.objects.filter(pk=contract().pk).update(start_date=day)


def test_the_command_stores_nothing(issued):
    start_on("2023-07-10")
    jobs = Job.objects.count()
    assert audit() and not Finding.objects.exists() and Job.objects.count() == jobs


def test_a_finding_is_shown_accepted_and_lapses_with_its_facts(issued, login):
    manager = login("manager")
    assert "not been audited yet" in forms.told(manager)
    start_on("2023-07-10")
    forms.post(manager, f"{PAGE}run/")
    assert "Open findings 1" in forms.told(manager) and "Last audit" in forms.told(manager)
    shown, finding = manager.get(PAGE), Finding.objects.get()
    assert "見本商店1" in shown.text and invoice().get_absolute_url() in shown.text
    assert "2023-07-09" in finding.words["en"] and "2023/07/09" in finding.words["ja"]

    forms.post(manager, PAGE, {"chosen": finding.key, "reason": " "})
    assert audit()
    forms.post(manager, PAGE, {"chosen": finding.key, "reason": "<b>合意済み</b>"})
    forms.post(manager, f"{PAGE}run/")
    assert audit() == [] == findings.cautions()
    assert "<b>合意済み</b> manager" in forms.words(manager.get(f"{PAGE}?kind=accepted"))
    forms.post(manager, PAGE, {"take_back": finding.key})
    assert audit() and Acceptance.objects.get().taken_back_by == manager.user

    forms.post(manager, PAGE, {"chosen": finding.key, "reason": "合意済み"})
    start_on("2023-07-11")
    assert audit()
    forms.post(manager, f"{PAGE}run/")
    assert findings.state().open == Finding.objects.count() == 1
    assert "Put right, or changed" in forms.words(manager.get(f"{PAGE}?kind=accepted"))
    forms.post(manager, PAGE, {"chosen": finding.key, "reason": "古いページ"})
    assert "changed in the meantime" in forms.told(manager)


def test_monthly_totals_are_checked_and_worked_out_again(issued, login):
    manager = login("manager")
    MonthTotal.objects.update(total=F("total") + 1)
    only("month_totals", "", "2023-08", "3 bills")
    forms.post(manager, f"{PAGE}run/")
    forms.post(manager, f"{PAGE}refresh/")
    assert audit() == [] and not Finding.objects.exists()


def test_a_new_finding_waits_for_a_recalculation_that_may_cure_it(issued):
    start_on("2023-07-10")
    control.start("recalculate", {})
    started = job.start()
    while runner.step(started.pk):
        pass
    assert job.under_way() and not Finding.objects.exists()
    started.chunks.update(not_before=None)
    Job.objects.filter(kind="recalculate").update(status="done")
    finish_jobs()
    assert Finding.objects.exists() and not job.under_way()


def test_the_sweep_starts_one_audit_a_night(issued):
    audits = Job.objects.filter(kind="audit")
    Job.objects.update(created_at=timezone.now())
    tasks.sweep()
    assert not audits.exists()
    for nights in (1, 2):
        Job.objects.update(created_at=F("created_at") - timedelta(1))
        for _sweep in range(2):
            tasks.sweep()
            finish_jobs()
        assert audits.filter(status="done").count() == nights


def test_a_snapshot_neither_sees_nor_holds_up_what_others_commit(django_db_setup, django_db_blocker):
    counts = []

    def elsewhere(work):
        thread = threading.Thread(target=lambda: (work(), connection.close()))
        thread.start()
        thread.join()

    def look():
        with snapshot():
            counts.append(MonthTotal.objects.count())
            elsewhere(lambda: MonthTotal.objects.create(month="2023-08-01", area="tokyo"))
            counts.append(MonthTotal.objects.count())
        counts.append(MonthTotal.objects.all().delete()[0])

    with django_db_blocker.unblock():
        elsewhere(look)
    assert counts == [0, 0, 1]
