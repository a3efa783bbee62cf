import io
import os

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from bizden.jobs import control, runner
from bizden.models import Import, Job, StoredFile
from bizden.tables import importing, kinds
from bizden.tables.cells import BadFile
from tests.helpers import export, finish_jobs, load, run

FUEL = "month,area,price\n2023-08,tokyo,1\n"


def upload(client, count, content=FUEL, **fields):
    files = [SimpleUploadedFile(f"{number}.csv", content.encode()) for number in range(count)]
    return client.post("/admin/imports/new/fuel/", {"chosen": files, **fields})


def test_a_hundred_and_one_files_go_in_and_too_many_are_told_the_limit(login, settings):
    client = login("clerk")
    assert upload(client, 101).status_code == 302 and Import.objects.get().files.count() == 101
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 2
    refusal = upload(client, 3)
    assert refusal.status_code == 400 and "at most 2 files" in refusal.text


def test_a_file_name_in_cp932_is_kept_as_its_text(db, tmp_path):
    path = tmp_path / os.fsdecode("燃調単価表.csv".encode("cp932"))
    try:
        path.write_text(FUEL)
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    run("import_file", "fuel", path)
    assert StoredFile.objects.get().name == "燃調単価表.csv"


def test_stop_after_the_rows_went_in_does_not_call_the_import_stopped(login):
    job = importing.begin("fuel", [("fuel.csv", io.BytesIO(FUEL.encode()))], commit=True).job
    runner.step(job.pk), runner.step(job.pk)
    assert "too late to stop" in login("clerk").post(job.get_absolute_url(), {"cancel": ""}, follow=True).text
    finish_jobs()
    control.cancel(job)
    assert Job.objects.get(pk=job.pk).status == "done" and len(export("fuel")) == 1


def test_the_files_of_a_confidential_kind_are_not_for_viewers(login, monkeypatch):
    clerk, viewer = login("clerk"), login("viewer")
    page = upload(clerk, 1, FUEL + "x,y,z\n").url
    finish_jobs()
    urls = [page, *(f"/admin/files/{file.pk}/" for file in StoredFile.objects.all())]
    assert [viewer.get(url).status_code for url in urls[:2]] == [200, 200]
    monkeypatch.setattr(kinds.imports["fuel"], "confidential", True)
    assert [(viewer.get(url).status_code, clerk.get(url).status_code) for url in urls] == [(403, 200)] * 3


def test_a_kind_may_read_its_files_itself_with_options_that_last_until_the_confirmation(login, monkeypatch):
    seen = []

    def read_file(self, name, content, file_id):
        if content.read() == b"bad":
            raise BadFile("No bank wrote this.", 7)
        seen.append(self.given["branch"])
        return True

    monkeypatch.setattr(kinds.imports["fuel"], "read_file", read_file)
    monkeypatch.setattr(kinds.imports["fuel"], "options", {"branch": "Branch"})
    client = login("clerk")
    page = upload(client, 1, branch="east").url
    finish_jobs()
    client.post(page)
    finish_jobs()
    load("fuel", FUEL, "--branch", "west")
    assert seen == ["east", "east", "west"] and not export("fuel")
    assert "line 7: No bank wrote this." in load("fuel", "bad", status=1)
    assert "takes no --branch" in load("levy", FUEL, "--branch", "west", status=2)
