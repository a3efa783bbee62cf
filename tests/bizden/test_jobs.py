import pytest

from bizden import jobs
from bizden.errors import Refused
from bizden.jobs import control, runner
from bizden.models import Job
from tariffs.models import Plan
from tests.helpers import finish_jobs


class Planting(jobs.Work):
    name = title = "planting"
    counts = {"planted": "planted"}

    def __init__(self):
        self.trouble = {}

    def plan(self, job):
        return [jobs.Piece({"code": code}, 1) for code in "abc"]

    def run(self, job, payload):
        Plan.objects.create(code=payload["code"])
        if error := self.trouble.get(payload["code"]):
            raise error
        return {"planted": 1}


@pytest.fixture
def work(db):
    jobs.register(planting := Planting())
    return planting


def planted():
    return "".join(Plan.objects.values_list("code", flat=True))


def test_a_stopped_job_resumes_where_it_was(work):
    job = control.start(work.name, {})
    runner.step(job.pk), runner.step(job.pk)
    control.cancel(job)
    finish_jobs()
    assert planted() == "a"
    control.resume(job)
    finish_jobs()
    job.refresh_from_db()
    assert (planted(), job.status, job.progress(), job.summary()) == ("abc", "done", (3, 3), "planted: 3")


@pytest.mark.parametrize("error", [Refused("no room"), KeyError("no room")])
def test_a_failing_chunk_is_rolled_back_and_given_up_while_the_rest_go_on(work, error):
    work.trouble["b"] = error
    job = control.start(work.name, {})
    finish_jobs()
    job.refresh_from_db()
    assert (planted(), job.status) == ("ac", Job.Status.FAILED)
    assert "no room" in job.error

    work.trouble.clear()
    control.resume(job)
    finish_jobs()
    assert planted() == "abc"


def test_a_chunk_that_asks_to_wait_is_not_run_early(work):
    work.trouble["a"] = jobs.Later(3600)
    job = control.start(work.name, {})
    finish_jobs()
    work.trouble.clear()
    finish_jobs()
    job.refresh_from_db()
    assert planted() == "bc" and job.is_active
