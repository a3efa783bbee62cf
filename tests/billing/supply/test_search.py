"""Finding a customer, noting the call, and answering “why is it higher?”."""

import pytest

from billing.models import CallNote, Contract, Customer
from billing.review import comparing
from billing.supply import search
from bizden.db import bulk, is_postgres
from tests import forms, samples
from tests.billing.desk import change, contract, invoice
from tests.helpers import load, run


@pytest.fixture
def shop(issued):
    shop = Customer.objects.get(code="C2")
    shop.name, shop.kana, shop.phone = "株式会社髙橋ストアー", "タカハシショウテン", "087-000-1234"
    shop.address = "香川県見本市中央1丁目2番3号"
    shop.save()
    return shop


@pytest.mark.parametrize(
    "typed",
    [
        "シヨウテン たかはし",
        "ﾀｶﾊｼｼｮｳﾃﾝ",
        "㈱高橋",
        "（株）高橋ストア",
        "高橋ストアー様",
        "高橋ストア㈱",
        "ｶ)ﾀｶﾊｼ",
        "c2",
        "０８７０００１２３４",
        "000-1234",
        "中央1-2-3",
    ],
)
def test_a_customer_is_found_however_the_clerk_hears_them(shop, typed):
    assert search.everything(typed).customers == [shop]


def test_names_come_before_addresses(shop):
    neighbour = Customer.objects.get(code="C1")
    neighbour.address = "見本市高橋町1"
    neighbour.save()
    assert search.everything("高橋").customers == [shop, neighbour]


@pytest.mark.parametrize(
    ("typed", "hits"), [("橋", 1), ("高橋", 1), ("橋ストア", 1), ("シシシ", 0), ("ハシシヨ", 1), ("橋高", 0)]
)
def test_any_part_of_a_name_is_found_and_nothing_else(shop, typed, hits):
    assert search.everything(typed).customers == [shop] * hits
    assert search.customer_ids(typed) == [shop.pk] * hits


@pytest.mark.parametrize("typed", ["a\\b", 'a"b', "a'b", "{a}", "a%b", "a&b", "NULL"])
def test_signs_in_a_name_are_searched_as_text(shop, typed):
    shop.name = f"店{typed}屋"
    shop.save()
    assert search.everything(typed).customers == [shop]


def test_more_namesakes_than_are_listed_all_count_in_a_filter(issued, monkeypatch):
    monkeypatch.setattr(search, "FEW", 2)
    assert Customer.objects.filter(pk__in=search.customer_ids("見本商店")).count() == Customer.objects.count() > 2


@pytest.mark.parametrize(
    ("model", "key"), [(Customer, "search_key"), (Customer, "contact_key"), (Contract, "site_key")]
)
def test_postgresql_finds_a_part_of_a_name_or_address_by_index(shop, model, key):
    if not is_postgres():
        pytest.skip("SQLite reads every row")
    bulk.prefer_indexes()
    assert "_pairs" in model.objects.filter(**{f"{key}__holds": "高橋"}).order_by().explain()


def test_a_place_of_supply_is_found_whether_it_was_typed_or_imported(shop):
    load(
        "contracts",
        f"{samples.contracts([]).strip()},site_address\n{samples.contracts([3]).splitlines()[1]},東池袋１丁目９\n",
    )
    site = contract(2)
    site.site_address = "香川県見本市中央1-2-3 9号店"
    site.save()
    assert search.everything("東池袋1-9") == ([], [contract(3)], [])
    assert search.everything("9号店") == search.everything("たかはし 9号店") == ([], [site], [])
    assert search.everything("鈴木 9号店") == ([], [], [])
    assert search.everything("中央1-2-3") == ([shop], [], [])


def test_one_hit_opens_at_once_and_several_are_listed(shop, login):
    viewer = login("viewer")
    for typed, place in {
        invoice(2).number: invoice(2).get_absolute_url(),
        samples.point(3): contract(3).page_url(),
        "0031": contract(3).page_url(),
        "髙橋": shop.get_absolute_url(),
    }.items():
        assert viewer.get("/admin/find/", {"q": typed}).url == place
    assert forms.words(viewer.get("/admin/find/", {"q": "見本商店"})).count("ミホンショウテン") == 2
    assert "Nothing fits “%”" in forms.words(viewer.get("/admin/find/", {"q": "%"}))


def test_a_call_note_is_saved_once_and_can_be_struck_out(shop, login):
    clerk, url = login("clerk"), f"/admin/customers/{shop.pk}/notes/"
    assert "長い話" in forms.post(clerk, url, {"day": "2099-01-01", "text": "長い話"}).text
    for _twice in range(2):
        forms.post(clerk, url, {"day": "2023-08-10", "text": "請求額のお問い合わせ"})
    forms.post(clerk, url, {"chosen": CallNote.objects.get().pk})
    assert "<s>請求額のお問い合わせ</s>" in clerk.get(shop.get_absolute_url()).text


def test_a_rise_is_split_into_usage_plan_fuel_market_and_the_rest(issued, login):
    change("2023-08-05", size=40, discount=50)
    load("fuel", "month,area,price\n2023-09,tokyo,3\n")
    load("market-prices", "month,area,price\n2023-07,tokyo,23.49\n")
    load("reads", samples.reads([1], month=9, kwh=150))
    run("bill")
    [last_month] = comparing.against_earlier(september := invoice(month=9, status="draft"))
    usage = 20 * 20 + 30 * 25 + 50 * (2 + 2) + 70
    assert last_month.parts == {"usage": usage, "plan": 300, "fuel": 150, "market": 300, "subsidy": 0, "rest": -50}
    assert "100 → 150 kWh +¥1,420" in forms.words(login("viewer").get(september.get_absolute_url()))
