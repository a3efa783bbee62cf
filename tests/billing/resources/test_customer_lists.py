"""Customer lists as offices keep them in Excel."""

import pytest

from tests.helpers import column, load, refused, run
from tests.samples import PLANS, point

ROW = {
    "お客さま番号": "C1",
    "お客さま名": "見本商店",
    "供給地点特定番号": point(1),
    "プラン": "B",
    "約款": "procurement",
    "基準検針日": "5",
    "供給開始日": "2023/1/5",
}


def listing(**cells):
    row = ROW | ({} if any(name.startswith("契約") for name in cells) else {"契約容量": "30"}) | cells
    return f"{','.join(row)}\n{','.join(row.values())}\n"


@pytest.mark.parametrize(("stored", "damaged"), [("00123", "123"), ("1234567890123456", "1234567890123450")])
def test_a_damaged_code_moves_no_contract_and_makes_no_customer_unannounced(prices, stored, damaged):
    assert "Warning" not in load("contracts", listing(お客さま番号=stored))
    assert f"The stored code is {stored}" in refused("contracts", listing(お客さま番号=damaged))
    assert "new customer" in load("contracts", listing(お客さま番号=damaged, 供給地点特定番号=point(2)))


@pytest.mark.parametrize("code", ["124", "0123", "123.0"])
def test_a_new_code_that_is_unlike_the_padded_ones_gets_a_warning(prices, code):
    load("contracts", listing(お客さま番号="00123"))
    assert "Warning" not in load("contracts", listing(お客さま番号="12345", 供給地点特定番号=point(3)))
    assert "new customer" in load("contracts", listing(お客さま番号=code, 供給地点特定番号=point(2)))


def test_any_contract_that_changes_hands_gets_a_warning(prices):
    load("contracts", listing())
    assert "away from customer C1" in load("contracts", listing(お客さま番号="C2"))


@pytest.mark.parametrize(
    "cell",
    [
        "〃",
        "同上",
        "（同上）",
        "同左",
        "″",
        "同上 201号室",
        "住所と同じ",
        "同　上",
        "仝上",
        "↑",
        "ゝ",
        "同前",
        "同上 別館",
    ],
)
def test_a_ditto_is_never_stored(prices, cell):
    assert "見本商店: This points to another cell" in refused("contracts", listing(使用場所=cell))


def test_names_that_only_resemble_a_ditto_are_kept(prices):
    load("contracts", listing(お客さま名="佐々木同人社", 使用場所="同上町1"))
    assert column("contracts", "site_address") == ["同上町1"]
    load("contracts", listing(お客さま名="同前 太郎"))
    assert column("contracts", "customer_name") == ["同前 太郎"]


def test_an_error_that_was_saved_as_text_replaces_nothing(prices):
    load("contracts", listing(住所="#3 見本ビル"))
    for cells in ({"お客さま名": "#N/A"}, {"住所": "#REF!"}, {"お客さま番号": "#NAME?"}, {"供給開始日": "########"}):
        assert "This cell is an error" in refused("contracts", listing(**cells))
    assert column("contracts", "address") == ["#3 見本ビル"]


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ({"住所": "0"}, "for an empty cell"),
        ({"フリガナ": "NULL"}, "for an empty cell"),
        ({"お客さま番号": "NULL"}, "for an empty cell"),
        ({"お客さま名": "?田商店"}, "lost in saving"),
        ({"使用場所": "見本市?野1"}, "lost in saving"),
    ],
)
def test_what_a_program_left_in_place_of_text_gets_a_warning(prices, cells, warning):
    assert warning in load("contracts", listing(**cells))


@pytest.mark.parametrize(("first", "second"), [("C1", "c1"), ("c1", "C1"), ("aB1", "Ab1")])
def test_a_code_in_other_capitals_makes_no_customer_unannounced(prices, first, second):
    one, other = listing(お客さま番号=first), listing(お客さま番号=second, 供給地点特定番号=point(2))
    assert "only in capitals" in load("contracts", one + other.splitlines()[1], "--dry-run")
    assert "Warning" not in load("contracts", one)
    assert f"beside {first}, which differs only in capitals" in load("contracts", other)


@pytest.mark.parametrize(
    "content",
    [
        listing(契約容量="6kVA"),
        listing(**{"契約容量(kVA)": "6"}),
        listing(契約容量="6", 単位="kW"),
        listing(契約容量="6", 容量単位="kVA"),
        listing(契約容量="6").replace("\n", "\n,,,,,,,kVA\n", 1),
        "単位：kVA\n" + listing(契約容量="6"),
        listing(契約容量="6") + "※契約容量はkVA\n",
        listing(契約容量="6", **{"": "kVA"}),
        listing(契約容量="6", 備考="単位はkVA"),
    ],
    ids=range(9),
)
def test_a_sizes_unit_must_be_its_plans_wherever_it_is_stated(prices, content):
    assert "goes by 10A" in refused("contracts", content)
    load("contracts", content.replace("kVA", "A").replace("kW", "A"))
    assert column("contracts", "size") == ["6.00"]


def test_a_unit_of_something_else_is_not_the_sizes(prices):
    load("contracts", listing(請求単位="kW"))
    assert column("contracts", "size") == ["30.00"]


def test_a_one_offs_tax_class_is_never_dropped(contracts):
    content = f"お客さま番号,供給地点特定番号,請求月,名称,金額,税区分\nC1,{point(1)},2023/8,お詫び,-500,非課税\n"
    assert "include tax" in refused("one-offs", content.replace("非課税", "税抜"))
    load("one-offs", content)
    assert column("one-offs", "taxed") == ["no"]


def test_a_name_that_two_plans_share_is_not_guessed(prices):
    load("plans", PLANS.replace("\nB,", "\nB2,"))
    assert "Give one of their codes: B, B2" in refused("contracts", listing(プラン="従量電灯Ｂ"))


def test_a_months_end_and_no_end_are_understood(prices):
    load("contracts", listing(基準検針日="月末", 供給終了日="2024年2月末日", 契約容量="30", 契約満了日="99991231"))
    stored = [column("contracts", name) for name in ("read_day", "end_date", "term_end")]
    assert stored == [["31"], ["2024-02-29"], [""]]
    assert "between 1950 and 2199" in refused("contracts", listing(供給開始日="9999/12/31"))


def test_an_old_carrier_address_and_a_number_without_its_zero_are_kept_with_a_warning(prices):
    said = load("contracts", listing(メール="a..b.@example.jp", 電話番号="9000000000"))
    assert said.count("Warning") == 2 and column("contracts", "email") == ["a..b.@example.jp"]
    assert "not an e-mail address" in refused("contracts", listing(メール="a@example..jp"))


def test_an_old_carrier_address_gets_its_mail(prices, issuer, mailbox):
    load("contracts", listing(メール="a..b.@example.jp", 電子交付同意="はい"))
    run("notify", "procurement-2023", "--send")
    assert [address.replace('"', "") for address in mailbox.recipients] == ["a..b.@example.jp"]
