import pytest

from billing.receivables.core import names


@pytest.mark.parametrize(
    "written",
    [
        "ｶ)ﾐﾎﾝｼﾖｳｼﾞ",
        "振込＊ミホンシヨウジ（カ",
        "カブシキガイシャ ミホンショウジ",
        "振込　ミホンシヨウシ゛",
        "振込１ みほん・しょうじ",
        "ﾐﾎﾝ.ｼﾖｳｼﾞ(ﾕ",
        "振込ＢＺ１ ﾐﾎﾝｼﾖｳｼﾞ",
        "ＡＴＭ振込 ﾐﾎﾝｼﾖｳｼﾞ",
        "㈱ミホンショウジ",
        "ミホン（カ）ショウジ",
        "イッパンシャダンホウジン　ミホンショウジ",
        "送金 ﾄｸﾋ)ﾐﾎﾝｼﾖｳｼﾞ",
    ],
)
def test_one_name_has_one_key_however_a_bank_writes_it(written):
    assert names.key(written) == "ミホンシヨウジ"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("ミホン ユカ", "ミホン ユ"),
        ("カミホン", "ミホン"),
        ("フリコミヤ", "ヤ"),
        ("ハラ", "バラ"),
        ("コーヒー", "コヒ"),
    ],
)
def test_different_names_stay_apart(one, other):
    assert names.key(one) != names.key(other)


def test_kinds_of_dash_are_one():
    assert len({names.key(f"コ{dash}ヒ{dash}") for dash in "ーｰ-－―‐−"}) == 1


def test_a_code_is_a_word_only_where_no_letter_or_digit_touches_it():
    assert "C9" in names.words("振込＊ｃ９ミホン")
    assert not {"C9", "1"} & names.words("振込1 XC9 C91 C9-1 ミホン")


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("カ）ミホンショウジ", "ｶ)ﾐﾎﾝｼﾖｳｼﾞ"),
        ("みほん・かをる", "ﾐﾎﾝ ｶｵﾙ"),
        ("Ｍihon　コーヒー", "MIHON ｺ-ﾋ-"),
        ("ヴィラ ハ゜ン", "ｳﾞｲﾗ ﾊﾟﾝ"),
    ],
)
def test_a_holder_is_written_in_the_characters_that_banks_take(typed, written):
    assert names.for_bank(typed) == written


@pytest.mark.parametrize("unfit", "見&,/")
def test_a_character_that_banks_refuse_is_named(unfit):
    with pytest.raises(ValueError, match=unfit):
        names.for_bank(f"ミホン{unfit}")


def test_a_name_is_never_cut_between_a_kana_and_its_mark():
    assert [names.cut("ｱｶﾞｸ", width) for width in (1, 2, 3, 9)] == ["ｱ", "ｱ", "ｱｶﾞ", "ｱｶﾞｸ"]
