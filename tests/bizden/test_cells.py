from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.models.identifiers import parse_registration_number, parse_supply_point
from bizden.months import japanese_date
from bizden.tables.dates import parse_date, parse_month
from bizden.tables.numbers import KWH, YEN, parse_number, parse_yes_no
from tariffs.areas import parse_area

days = st.dates(date(2014, 12, 31), date(2036, 1, 1))


def wide(text):
    return text.translate({code: code + 0xFEE0 for code in range(0x21, 0x7F)})


def lettered(day):
    return f"R{day.year - 2018}" if day >= date(2019, 5, 1) else f"H{day.year - 1988}"


DATE_FORMS = [
    date.isoformat,
    japanese_date,
    lambda d: japanese_date(d, era=True),
    lambda d: f"{d.year}/{d.month}/{d.day}",
    lambda d: f"{d:%Y.%m.%d}",
    lambda d: f"{d:%Y%m%d}",
    lambda d: f"{lettered(d)}.{d.month}.{d.day}",
    lambda d: f"{d:%Y/%m/%d}({'月火水木金土日'[d.weekday()]})",
    lambda d: f"{d:%Y/%m/%d} 0:00",
    lambda d: f"{d}T00:00:00",
    lambda d: str((d - date(1899, 12, 30)).days),
]
MONTH_FORMS = ["{0:%Y-%m}", "{0.year}/{0.month}", "{0.year}年{0.month}月分", "{0:%Y%m}", "{0:%b-%y}", "{0:%Y/%m}/1"]


@given(days, st.sampled_from(DATE_FORMS), st.sampled_from([str, wide]))
def test_a_date_reads_the_same_however_it_is_written(day, form, width):
    assert parse_date(f" {width(form(day))}\u3000") == day


@given(days, st.sampled_from(MONTH_FORMS), st.sampled_from([str, wide]))
def test_a_month_reads_the_same_however_it_is_written(day, form, width):
    assert parse_month(width(form.format(day))) == day.replace(day=1)


@given(
    st.decimals(0, 10**9, places=2),
    st.sampled_from(["", "-", "▲", "△", "−", "－", "‐"]),
    st.sampled_from(["{}", "{:,}", "¥{:,}", "\\{}", "{}円", "{:,} 円"]),
    st.sampled_from([str, wide]),
)
def test_a_number_reads_the_same_however_it_is_written(number, sign, form, width):
    assert parse_number(sign + width(form.format(number)), units=YEN) == (-number if sign else number)


@given(
    st.integers(1, 9),
    st.integers(0, 10**20 - 1),
    st.sampled_from(["", "-", " ", "ー"]),
    st.sampled_from(["{}", "'{}", '="{}"']),
)
def test_a_supply_point_keeps_its_digits(area, rest, separator, guard):
    digits = f"{area:02}{rest:020}"
    assert parse_supply_point(guard.format(separator.join([digits[:2], digits[2:6], digits[6:]]))) == digits
    with pytest.raises(ValueError, match="22 digits"):
        parse_supply_point(digits[1:])


@given(
    st.text("0123456789-/.,: 年月日RH元eE+▲²", max_size=14), st.sampled_from([parse_date, parse_month, parse_number])
)
def test_any_text_gives_a_value_or_a_message(text, parse):
    try:
        assert isinstance(parse(text), date | Decimal)
    except ValueError as error:
        assert str(error).endswith(".")


@pytest.mark.parametrize(
    "typed",
    [
        "04/08/2023",
        "23/8/4",
        "2023-02-30",
        "2023/8/4(月)",
        "2023-08-04 15:00",
        "2023-08-04T00:00:00Z",
        "R1.4.30",
        "50804",
        "2023/8",
    ],
)
def test_a_doubtful_date_is_refused(typed):
    with pytest.raises(ValueError):
        parse_date(typed)


@pytest.mark.parametrize("typed", ["2023.1", "23-Aug", "2023-13", "2023-08-04", "8月"])
def test_a_doubtful_month_is_refused(typed):
    with pytest.raises(ValueError):
        parse_month(typed)


@pytest.mark.parametrize(
    "typed", ["NaN", "inf", "1e3", "12,5", "0,123", "1.234,5", "1 234", "10²", "1.2MWh", "12円", "--1", "1_000"]
)
def test_a_doubtful_usage_is_refused(typed):
    with pytest.raises(ValueError):
        parse_number(typed, units=KWH)


def test_yes_no_and_areas_read_as_people_type_them():
    assert [parse_yes_no(typed) for typed in ("はい", "○", "ＴＲＵＥ", "なし", "×", "0")] == [True] * 3 + [False] * 3
    assert {parse_area(typed) for typed in ("東京", "東京電力エリア", "Tokyo", "ＴＯＫＹＯ", "東電EP")} == {"tokyo"}
    with pytest.raises(ValueError, match="Okinawa"):
        parse_area("沖縄")


def test_a_registration_number_needs_its_check_digit():
    assert parse_registration_number("ｔ7-0000-1205-0002") == "T7000012050002"
    with pytest.raises(ValueError, match="check digit"):
        parse_registration_number("T8000012050002")
