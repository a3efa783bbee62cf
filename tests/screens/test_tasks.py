"""What a clerk does on the screens, one task at a time."""

import io
import re
import zipfile
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.models import Contract, Invoice, Read
from billing.review import month_state
from billing.supply import contracts
from bizden import noticeboard
from bizden.models import Import
from tariffs.models import FuelPrice
from tests import forms, samples
from tests.helpers import column, finish_jobs, load, run

AUGUST = date(2023, 8, 1)


def upload(client, content):
    page = client.post("/admin/imports/new/reads/", {"chosen": SimpleUploadedFile("検針.csv", content.encode())}).url
    finish_jobs()
    return page


def test_an_upload_is_previewed_and_confirming_twice_is_harmless(issued, login):
    clerk = login("clerk")
    page = upload(clerk, samples.reads([1, 2], kwh=200))
    preview = clerk.get(page).text
    assert "<del>100</del> → 200" in preview and "put out of date: 1" in preview
    assert column("reads", "kwh") == ["100", "200", "300"]
    for _click in range(2):
        clerk.post(page)
        finish_jobs()
    read = Read.objects.get(contract__supply_point=samples.point(1))
    assert (read.kwh, read.versions.count(), read.entered_by, read.source.upload.created_by) == (
        200,
        1,
        clerk.user,
        clerk.user,
    )


def test_an_upload_with_errors_cannot_be_confirmed_and_lists_them_all(contracts, login):
    clerk = login("clerk")
    clerk.post(upload(clerk, samples.reads(range(1, 200))))
    finish_jobs()
    assert not Read.objects.exists()
    problems = clerk.get(f"/admin/files/{Import.objects.first().problems_id}/").getvalue().decode()
    assert problems.count("No contract has this supply point") == 196


def test_a_template_imports_as_it_is(contracts, login):
    clerk = login("clerk")
    clerk.post("/language/", {"language": "ja"})
    assert "見出しの下にデータ行がありません" in load(
        "reads", clerk.get("/admin/imports/new/reads/?export=xlsx").getvalue()
    )


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ({"who": "見本商店２"}, [2]),
        ({"who": "ﾐﾎﾝ しょうてん"}, [3, 2, 1]),
        ({"who": "c3"}, [3]),
        ({"who": "03-0000-0000-0000-0000-0021"}, [2]),
        ({"who": "%"}, []),
        ({"number": "inv-00000002"}, [2]),
        ({"who": "見本", "least": "4,000", "most": "9000", "issued_from": "2020-01-01"}, [2]),
        ({"issued_to": "2020-01-01"}, []),
    ],
)
def test_invoices_are_found_by_customer_date_and_amount(issued, login, query, found):
    viewer = login("viewer")
    assert [
        invoice.serial for invoice in viewer.get("/admin/billing/invoice/", query).context["cl"].result_list
    ] == found
    assert viewer.get("/admin/billing/invoice/", query | {"export": "csv"}).getvalue().count(b"INV-") == len(found)


def test_the_lists_of_consents_and_corrections_export_what_they_show(issued, login):
    load("reads", samples.reads([2], kwh=150))
    viewer = login("viewer")
    for url in ("/admin/notices/of/procurement-2023/?state=not_notified&who=C2&", "/admin/corrections/?"):
        _header, *rows = viewer.get(f"{url}export=csv").getvalue().decode().splitlines()
        assert ["見本商店2" in row for row in rows] == [True], url


def test_the_home_page_names_the_next_step(contracts):
    FuelPrice.objects.filter(month=AUGUST).delete()
    steps = [month_state.state_of(AUGUST).next_step]
    for step in (
        lambda: load("fuel", samples.FUEL),
        lambda: load("reads", samples.reads([1, 2, 3])),
        lambda: run("bill"),
        lambda: run("bill", "--issue"),
    ):
        step()
        steps.append(month_state.state_of(AUGUST).next_step)
    assert steps == ["prices", "reads", "run", "issue", "deliver"]


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2023-08-04", None, 1),
        ("2023-08-05", None, 0),
        ("2023-01-05", "2023-07-05", 0),
        ("2023-01-05", "2023-07-06", 1),
        ("2023-01-05", "2023-07-31", 1),
    ],
)
def test_a_read_is_expected_of_contracts_that_were_supplied(prices, start, end, expected):
    load("contracts", samples.contracts([1]))
    Contract.objects.update(start_date=start, end_date=end)
    assert contracts.expecting_read(AUGUST).count() == expected


def test_a_held_bill_links_to_its_cure(reads, login):
    FuelPrice.objects.filter(month=AUGUST).delete()
    run("bill", status=3)
    clerk, cure = login("clerk"), "/admin/fuel/?month=2023-08&area=tokyo"
    assert cure.replace("&", "&amp;") in clerk.get("/admin/billing/hold/").text
    assert 'value="2023-08"' in clerk.get(cure).text
    assert clerk.post(cure, {"price_tokyo": "▲１．５０"}).status_code == 302
    run("bill")
    assert column("invoices", "fuel")[0] == "-150.00"


def test_a_cancellation_shows_the_waiver_before_it_is_recorded(contracts, login):
    clerk, url = login("clerk"), f"/admin/contracts/{Contract.objects.first().pk}/cancellation/"
    in_time = {"asked_on": "2023-06-30", "end_date": "2023-07-05"}
    assert "The fee is waived" in clerk.get(url, in_time, headers={"HX-Request": "true"}).text
    assert "¥11,000 is owed" in clerk.get(url, in_time | {"end_date": "2023-07-06"}).text
    assert Contract.objects.first().end_date is None
    clerk.post(url, in_time)
    assert Contract.objects.first().history.first().history_user == clerk.user


def test_a_read_corrected_on_screen_gets_a_correction(issued, login):
    clerk, read = login("clerk"), Read.objects.get(kwh=100)
    assert "must be between" in clerk.post(read.get_absolute_url(), {"kwh": "-1"}).text
    forms.submit(clerk, read.get_absolute_url(), confirm=True, kwh="１１０")
    assert Invoice.objects.get(status="draft").kwh == 110
    clerk.post(read.get_absolute_url(), {"set_aside": ""})
    assert not Read.objects.filter(void=True).exists()


def test_a_contract_typed_on_screen_is_checked_like_an_imported_one(contracts, login):
    clerk, known = login("clerk"), Contract.objects.first()
    typed = {
        "customer": known.customer_id,
        "plan": known.plan_id,
        "terms": known.terms_id,
        "size": "30",
        "read_day": 5,
        "start_date": "2024-01-01",
        "site_address": "大阪府見本市1",
    }
    assert "overlaps" in clerk.post("/admin/billing/contract/add/", typed | {"supply_point": str(known)}).text
    clerk.post("/admin/billing/contract/add/", typed | {"supply_point": "06-1111-2222-3333-4444-5555"})
    assert Contract.objects.last().area == "kansai"


def test_the_calculator_gives_the_bill_that_a_run_gives(reads, login):
    known = Contract.objects.first()
    query = {
        "plan": known.plan_id,
        "terms": known.terms_id,
        "size": 30,
        "area": "tokyo",
        "month": "2023-08",
        "read_day": 5,
        "kwh": 100,
    }
    viewer = login("viewer")
    assert viewer.get("/admin/calculator/", query).context["total"] == 3440
    assert "no fuel price for Kansai" in viewer.get("/admin/calculator/", query | {"area": "kansai"}).text


def test_the_screens_say_when_no_worker_answers(login, settings):
    viewer, settings.REDIS_URL = login("viewer"), "redis://set-but-never-used"
    assert "No worker answers" in viewer.get("/admin/").text
    noticeboard.note_worker()
    assert "No worker answers" not in viewer.get("/admin/").text


def test_an_empty_installation_has_no_broken_page(login):
    admin = login("admin")
    links = re.findall(r'href="(/admin/[^"#]*)', admin.get("/admin/").text)
    assert len(links) > 20
    assert [link for link in links if admin.get(link).status_code != 200] == []


def test_a_months_pdfs_download_as_one_archive(issued, login):
    viewer = login("viewer")
    job = viewer.post("/admin/months/2023-08/pdfs/").url.split("?")[0]
    finish_jobs()
    assert len(zipfile.ZipFile(io.BytesIO(viewer.get(f"{job}download/").getvalue())).namelist()) == 3
