"""Edits that look small and reach further: a price rise, a new address, a new revision."""

from datetime import date

from billing.models import Contract, Customer, Invoice
from bizden.models import Import
from tariffs.models import Levy, PlanVersion, Terms
from tests import forms, samples
from tests.helpers import load, run


def prices_page():
    return f"/admin/tariffs/planversion/{PlanVersion.objects.get(plan__code='B').pk}/change/"


def test_editing_billed_prices_says_how_many_invoices_it_reaches(issued, login):
    clerk = login("clerk")
    assert forms.asked(forms.submit(clerk, prices_page(), base_price=310)).count("gets a draft correction") == 3
    assert forms.asked(forms.submit(clerk, prices_page(), from_month="2024-01")).count("can no longer be rated") == 3
    assert not Invoice.objects.filter(status="draft").exists()
    forms.submit(clerk, prices_page(), confirm=True, base_price=310)
    assert Invoice.objects.filter(status="draft").count() == 3


def test_a_billed_fuel_price_or_levy_is_changed_only_with_a_tick(issued, login):
    clerk, levy = login("clerk"), Levy.objects.get(from_month__lte="2023-08-01", to_month__gte="2023-08-01")
    edits = {"/admin/fuel/?month=2023-08": {"price_tokyo": 3}, f"/admin/tariffs/levy/{levy.pk}/change/": {"price": 2}}
    for url, edit in edits.items():
        asked = forms.words(forms.submit(clerk, url, **edit))
        assert "reaches back to issued invoices: 3" in asked and "Please correct" not in asked
    assert not Invoice.objects.filter(status="draft").exists()
    assert "reaches back to issued invoices: 3" in clerk.get(f"/admin/tariffs/levy/{levy.pk}/delete/").text
    forms.submit(clerk, "/admin/fuel/?month=2023-08", confirm=True, price_tokyo=3)
    assert Invoice.objects.filter(status="draft").count() == 3


def test_a_price_rise_is_added_beside_the_old_prices(issued, login):
    forms.submit(login("clerk"), prices_page(), base_price=310, from_month="2023-09", _saveasnew="")
    old, new = PlanVersion.objects.filter(plan__code="B")
    assert (new.from_month, new.base_price) == (date(2023, 9, 1), 310) and old.base_price != 310
    assert not Invoice.objects.filter(status="draft").exists()


def test_only_a_copy_is_spared_the_check_for_a_colleagues_edit(prices, login):
    clerk, grid = login("clerk"), "/admin/fuel/?month=2024-01"
    opened = forms.fields(clerk.get(grid).text)
    forms.submit(clerk, grid, price_tokyo="-1")
    late = forms.post(clerk, grid, opened | {"price_tokyo": "2", "_saveasnew": ""})
    assert "Someone has changed" in forms.words(late)


def test_the_place_of_supply_stays_behind_when_a_leaver_gives_a_new_address(issuer, reads, login):
    Contract.objects.filter(customer__code="C1").update(site_address="", end_date="2023-08-05")
    customer = Customer.objects.get(code="C1")
    forms.submit(
        login("clerk"), f"/admin/billing/customer/{customer.pk}/change/", confirm=True, address="大阪府大阪市1-1"
    )
    run("bill")
    details = customer.invoices.get().details
    assert (details["address"], details["site_address"]) == ("大阪府大阪市1-1", customer.address)


def test_a_telephone_number_is_stored_in_narrow_digits(contracts, login):
    customer = Customer.objects.get(code="C1")
    forms.submit(login("clerk"), f"/admin/billing/customer/{customer.pk}/change/", phone="０６ー１２３４ー５６７８")
    assert Customer.objects.get(code="C1").phone == "06-1234-5678"


def test_a_letter_without_an_address_stays_out_of_the_print_batch(issued, login):
    Customer.objects.filter(code="C2").update(address="")
    Customer.objects.update(email_consent=False)
    manager, august = login("manager"), {"kind": "invoice", "month": "2023-08"}
    forms.post(manager, "/admin/deliver/", august | {"action": "prepare"})
    batch = forms.words(manager.get(forms.post(manager, "/admin/deliver/", august | {"action": "print"}).url))
    assert "letters: 2" in batch and "Some letters were kept back" in batch
    assert "見本商店2: There is no address" in batch
    assert "There is no address" in forms.words(manager.get("/admin/outgoing/"))
    empty = forms.words(manager.get(forms.post(manager, "/admin/deliver/", august | {"action": "print"}).url))
    assert "nothing to print" in empty and "見本商店2: There is no address" in empty and "discarded" not in empty


def test_the_worked_example_needs_no_code_that_a_page_could_have(prices, login):
    manager, url = login("manager"), "/admin/tariffs/revision/add/"
    typed = forms.fields(manager.get(url).text) | {"terms": Terms.objects.first().pk}
    for code in ("", "改定.1"):
        assert "Base charge" in forms.words(manager.post(url, typed | {"code": code}, headers={"HX-Request": "1"}))


def test_an_import_takes_and_shows_terms_by_their_name_and_sizes_with_their_unit(prices, login):
    Terms.objects.filter(code="procurement").update(label="電源調達")
    load("contracts", samples.contracts([1], terms="電源調達"))
    page = forms.words(login("clerk").get(Import.objects.latest("pk").get_absolute_url()))
    assert "procurement (電源調達)" in page and "30A" in page
