"""Unlikely figures are questioned, and every decision can be undone."""

from django.contrib import admin
from django.contrib.auth.models import Group
from django.urls import reverse
from django.utils import timezone

from billing.models import Customer, Invoice
from bizden.admin.guards import Guarded
from tariffs.models import FuelPrice
from tests import forms, samples
from tests.billing.desk import corrections, invoice, page
from tests.helpers import column, load, pdf_text, run

LOST_POINT = "month,area,price\n2023-08,tokyo,-688\n"


def decide(client, url, **data):
    return forms.post(client, url, {"reviewed_at": timezone.now().isoformat(), **data})


def test_a_lost_decimal_point_is_warned_of_and_its_drafts_wait_for_a_manager(issuer, reads, login):
    manager = login("manager")
    assert "Warning" in load("fuel", LOST_POINT)
    decide(manager, "/admin/months/2023-08/run/")
    decide(manager, "/admin/months/2023-08/issue/")
    assert column("invoices", "status") == ["draft"] * 3
    assert login("clerk").post("/admin/flagged/", {"all": "2023-08"}).status_code == 403
    decide(manager, "/admin/flagged/", chosen=invoice(status="draft").pk)
    assert "Invoices to issue: 1, of" in manager.get("/admin/months/2023-08/").text
    decide(manager, "/admin/months/2023-08/issue/")
    assert sorted(column("invoices", "status")) == ["draft", "draft", "issued"]


def test_an_acceptance_lapses_when_the_draft_changes(issuer, reads, login):
    load("fuel", LOST_POINT)
    run("bill")
    decide(login("manager"), "/admin/flagged/", all="2023-08")
    load("fuel", LOST_POINT.replace("688", "788"))
    run("bill", "--issue", "--skip-flagged", status=3)
    assert column("invoices", "status") == ["draft"] * 3


def test_a_form_asks_before_it_saves_an_unlikely_price(prices, login):
    clerk, price = login("clerk"), FuelPrice.objects.get(month="2023-08-01")
    url = f"/admin/tariffs/fuelprice/{price.pk}/change/"
    assert "please confirm" in forms.words(forms.submit(clerk, url, price=-688))
    assert FuelPrice.objects.get(pk=price.pk).price == 2
    forms.submit(clerk, url, confirm=True, price=-688)
    assert FuelPrice.objects.get(pk=price.pk).price == -688


def test_a_stale_form_does_not_overwrite_a_colleagues_edit(contracts, login):
    first, second = login("clerk"), login("clerk", "second")
    url = f"/admin/billing/customer/{Customer.objects.get(code='C1').pk}/change/"
    opened = forms.fields(first.get(url).text)
    forms.submit(second, url, confirm=True, address="新見本市1")
    refusal = forms.post(first, url, opened | {"kana": "ミホン"})
    again = forms.post(first, url, forms.fields(refusal.text))
    assert all("Someone has changed this" in forms.words(response) for response in (refusal, again))
    assert Customer.objects.get(code="C1").address == "新見本市1"


def test_every_edit_form_of_the_admin_is_guarded(login, rf):
    request = rf.get("/")
    request.user = login("admin").user
    editable = {model: own for model, own in admin.site._registry.items() if own.has_change_permission(request)}
    assert Group in editable and Customer in editable
    forms_of = {model: own.get_form(request, change=True) for model, own in editable.items()}
    assert [model for model, form in forms_of.items() if not issubclass(form, Guarded)] == []


def test_corrections_are_declined_in_bulk_and_come_back_when_that_is_taken_back(issued, login):
    manager = login("manager")
    load("fuel", "month,area,price\n2023-08,tokyo,2.01\n")
    run("recalculate")
    waiting = corrections()
    assert len(waiting) == 3
    decide(manager, "/admin/corrections/", decline="all", reason="少額")
    run("recalculate")
    assert corrections() == []
    decide(manager, invoice().get_absolute_url(), take_back="")
    assert corrections() == waiting[:1]
    decide(manager, "/admin/corrections/", take_back="all")
    assert corrections() == waiting


def test_a_sample_with_a_wrong_name_is_reissued_from_the_same_read(reads, login):
    manager = login("manager")
    run("bill", "--issue")
    sample = invoice()
    load("issuer", samples.ISSUER)
    load("contracts", samples.contracts([1]).replace("見本商店1", "正しい商店"))
    decide(manager, sample.get_absolute_url(), reissue="")
    new = invoice()
    assert (new.replaces, new.read, new.total) == (sample, sample.read, sample.total)
    printed = pdf_text(manager.get(reverse("admin:invoice-pdf", args=[new.pk])).content)
    assert "正しい商店" in printed and "T9000000000000" in printed
    decide(manager, "/admin/months/2023-08/reissue/")
    assert Invoice.objects.filter(status="issued", replaces=None).count() == 0
    assert Invoice.objects.count() == 6


def test_a_fee_that_an_earlier_invoice_still_has_is_flagged(issuer, reads, login):
    clerk = login("clerk")
    forms.submit(clerk, page("cancellation"), confirm=True, asked_on="2023-07-20", end_date="2023-08-05")
    run("bill", "--issue")
    forms.submit(clerk, page("cancellation"), confirm=True, end_date="2023-09-05")
    load("reads", samples.reads([1], month=9))
    run("bill")
    assert "fee_twice" in column("flags", "flag")
