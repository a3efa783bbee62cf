"""Terms files, and how what they say reaches bills, pages and letters."""

import io
from pathlib import Path

import pytest

from tariffs import terms_files
from tariffs.models import Revision, Terms
from tests import forms, samples
from tests.billing.desk import corrections
from tests.helpers import column, finish_jobs, load, run
from tests.tariffs.test_prices import spot

EXAMPLES = sorted((Path(terms_files.__file__).parent / "examples").glob("*.toml"))
HEAD = 'terms = "own"\nname = "約款"\n[[revision]]\ncode = "own-2016"\neffective = 2016-04-01\n'
SECOND = '[[revision]]\ncode = "own-2023"\neffective = 2023-01-01\nthresholds = [7, 13]\n'


@pytest.fixture
def load_terms(db, tmp_path):
    def load_text(text, *options, status=0):
        (tmp_path / "terms.toml").write_text(text, "utf-8")
        return run("load_terms", tmp_path / "terms.toml", *options, status=status).said

    return load_text


def test_every_preset_and_example_is_dumped_as_it_loads_again(load_terms):
    run("load_presets")
    run("load_terms", *EXAMPLES, "--publish")
    before = list(Revision.objects.values())
    assert Terms.objects.count() == 4 + len(EXAMPLES) == 7
    for terms in Terms.objects.all():
        load_terms(run("dump_terms", terms.code).out, "--publish")
    assert list(Revision.objects.values()) == before


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("coeficient = 1.1", "coeficient"),
        ("loss = 100", "loss"),
        ("loss = { tokyo = 5 }", "loss"),
        ('cap = "many"', "cap"),
        ("cap = nan", "cap"),
        ("add_tax = 1", "add_tax"),
        ("lag = 1.5", "lag"),
        ("window_day = 31", "window_day"),
        ('[[revision.charge]]\nname = "料金"\nper = "bill"\nprice = 1\noption = "none"', "option"),
        ("ask_by = 2023-02-01", "leave_by"),
        ('[[revision.charge]]\nname = "料金"\nper = "month"\nprice = 1', "per"),
    ],
)
def test_a_bad_file_is_refused_whole_naming_the_revision_and_the_key(load_terms, line, key):
    said = load_terms(f"{HEAD}{SECOND}{line}\n", status=1)
    assert "own-2023" in said and key in said
    assert not Terms.objects.exists()


@pytest.mark.parametrize("line", ["loss = 0.069", "share = 0.7", "cap = 5"])
def test_an_unlikely_figure_is_loaded_with_a_warning(load_terms, line):
    assert f"Warning: revision own-2023, {line.split()[0]}" in load_terms(f"{HEAD}{SECOND}{line}\n")


def test_a_published_revision_is_never_rewritten_by_a_file(load_terms):
    load_terms(HEAD + SECOND, "--publish")
    assert "own-2023, thresholds" in load_terms(HEAD + SECOND.replace("13", "14"), "--publish", status=1)


def test_an_uploaded_file_arrives_as_drafts_and_downloads_again(db, login):
    manager, upload = login("manager"), io.BytesIO((HEAD + SECOND).encode())
    upload.name = "own.toml"
    manager.post("/admin/terms-file/", {"chosen": upload})
    assert list(Revision.objects.values_list("status", flat=True)) == ["draft", "draft"]
    assert "own-2023" in b"".join(manager.get("/admin/revisions/own-2023/file/")).decode()


def test_a_window_is_named_while_missing_and_follows_its_slots(load_terms, issuer, prices, login):
    load_terms(f"{HEAD}{SECOND}lag = 7\nwindow_day = 21\n", "--publish")
    load("contracts", samples.contracts([1], terms="own"))
    load("reads", samples.reads([1]))
    run("bill", status=3)
    home = forms.words(login("clerk").get("/admin/?month=2023-08"))
    assert "2022-12-21" in home and "2023-01-20" in home

    load("spot", spot(range(20, 32), "16", month="2022/12"))
    load("spot", spot(range(1, 21), "16", month="2023/01"))
    run("bill", "--issue")
    assert column("invoices", "market") == ["300.00"]
    load("spot", spot([20], "50", month="2022/12"))
    finish_jobs()
    assert corrections() == []
    load("spot", spot([21], "78", month="2022/12"))
    finish_jobs()
    assert corrections() == [("C1", 8, 200)]
