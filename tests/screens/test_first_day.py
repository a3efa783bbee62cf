"""From an empty installation to prices that can bill."""

from decimal import Decimal

from billing.models import Contract
from tariffs.models import FuelPrice, Levy, MarketPrice, Subsidy, Terms
from tests import forms, samples
from tests.helpers import finish_jobs, load, run

GRID, NEW_PLAN = "/admin/fuel/?month=2024-01", "/admin/tariffs/planversion/add/?home"


def test_an_empty_installation_is_led_through_its_set_up(db, login):
    manager = login("manager")
    home = manager.get("/admin/")
    assert "Setting up" in home.text and "bz-done" not in home.text and "Import reads" not in home.text

    forms.post(manager, "/admin/set-up/", {"load": "presets"})
    for kind in ("levy", "subsidy"):
        preview = forms.post(manager, "/admin/set-up/", {"load": kind}).url
        assert not Subsidy.objects.exists()
        forms.post(manager, preview)
    finish_jobs()
    assert Levy.objects.get(from_month="2023-05-01").price == Decimal("1.40") and Subsidy.objects.exists()

    forms.submit(manager, GRID, price_tokyo="-1.5", includes_subsidy="no")
    load("issuer", samples.ISSUER)
    plan = {"name": "電灯B", "from_month": "2023-01", "base_unit": "10A", "base_price": 300, "price_1": 30}
    assert "Choose a plan or" in forms.words(forms.submit(manager, NEW_PLAN, **plan))
    assert forms.submit(manager, NEW_PLAN, new_code="Ｂ", **plan).url == "/admin/"
    assert "is taken" in forms.words(forms.submit(manager, NEW_PLAN, new_code="b", **plan))
    assert manager.get("/admin/").text.count("bz-done") == 3
    load("market-prices", "month,area,price\n2023-11,tokyo,15\n")
    assert manager.get("/admin/").text.count("bz-done") == 4
    load("contracts", samples.contracts([1]))
    home = manager.get("/admin/")
    assert "Setting up" not in home.text and "Import reads" in home.text


def test_terms_that_ignore_the_market_are_set_up_without_its_prices(contracts, issuer, login):
    load("subsidy", "from_month,to_month,price\n2024-01,2024-01,3.5\n")
    MarketPrice.objects.all().delete()
    assert "Setting up" in login("manager").get("/admin/").text
    Contract.objects.update(terms=Terms.objects.get(code="fuel-only"))
    assert "Setting up" not in login("clerk").get("/admin/").text


def test_a_published_subsidy_that_was_never_entered_is_pointed_out_before_issuing(issuer, reads, login):
    manager = login("manager")
    run("bill")
    assert "Load the published subsidy" in manager.get("/admin/").text
    assert "Load the published subsidy" in manager.get("/admin/tariffs/subsidy/").text
    assert "a subsidy of 7.00 yen a kWh" in manager.get("/admin/months/2023-08/").text
    load("subsidy", "from_month,to_month,price\n2023-08,2023-08,0\n")
    assert "a subsidy of" not in run("bill", "--issue").said


def test_a_subsidy_that_is_entered_after_issuing_is_followed_up(issued, login):
    clerk = login("clerk")
    assert all("a subsidy of 7.00" in clerk.get(url).text for url in ("/admin/", "/admin/months/2023-08/"))
    FuelPrice.objects.update(includes_subsidy=None)
    load("subsidy", "from_month,to_month,price\n2023-08,2023-08,7\n")
    page = clerk.get("/admin/months/2023-08/").text
    assert "may need correcting: 3" in page and "does not say whether it includes the subsidy" in page


def test_the_months_page_says_why_its_bills_are_held(issuer, reads, login):
    FuelPrice.objects.all().delete()
    run("bill", status=3)
    assert "There is no fuel price for Tokyo in 2023-08" in login("clerk").get("/admin/months/2023-08/").text


def test_the_menu_marks_the_one_entry_that_a_page_belongs_to(issued, login):
    manager = login("manager")
    for url, title in {
        "/admin/": "Home",
        "/admin/months/2023-08/": "Invoices",
        "/admin/notices/printbatch/": "Print batches",
        "/admin/tariffs/subsidy/": "Levy, subsidy, tax",
    }.items():
        groups = manager.get(url).context["sidebar_navigation"]
        assert [item["title"] for group in groups for item in group["items"] if item["active"]] == [title]


def test_a_months_fuel_prices_go_in_together_beside_last_months(prices, login):
    clerk = login("clerk")
    assert "Tokyo 2.00" in forms.words(clerk.get(GRID))
    asked = forms.submit(clerk, GRID, price_tokyo="-688", price_kansai="▲1.20", block_price_kansai="-18.00")
    assert "Tokyo: This is beyond 30 yen" in forms.words(asked)
    assert not FuelPrice.objects.filter(month="2024-01-01").exists()
    forms.submit(clerk, GRID, price_tokyo="1.88", price_kansai="▲1.20", block_price_kansai="-18.00")
    saved = FuelPrice.objects.filter(month="2024-01-01").values_list("area", "price", "block_price")
    assert set(saved) == {("tokyo", Decimal("1.88"), None), ("kansai", Decimal("-1.20"), -18)}


def test_the_grid_loses_no_price_and_guesses_no_subsidy(prices, login):
    clerk = login("clerk")
    load("subsidy", "from_month,to_month,price\n2024-01,2024-01,3.5\n")
    assert "Say whether" in forms.words(forms.submit(clerk, GRID, price_tokyo="-1"))
    opened = forms.fields(clerk.get(GRID).text)
    forms.submit(clerk, GRID, price_tokyo="-1", includes_subsidy="yes")
    assert "Someone has changed" in forms.words(forms.post(clerk, GRID, opened | {"price_tokyo": "2"}))
    assert "To delete a price" in forms.words(forms.submit(clerk, GRID, price_tokyo=""))
    assert FuelPrice.objects.get(month="2024-01-01").before_subsidy() == Decimal("2.50")
