"""The benchmark's files: a mix of areas, plans and terms, with every price that August 2023 needs."""

import random
from datetime import date, timedelta

from bizden.demo import files
from tariffs.rating.areas import AREA_NAMES
from tests import samples

MONTHS = [f"{year}-{month:02}" for year in (2022, 2023) for month in range(1, 13)]
PRICES = {
    "issuer": samples.ISSUER,
    "plans": "".join(f"{line.rpartition(',')[0]}\n" for line in files.PLANS.splitlines()),  # Without minimum blocks.
    "fuel": "month,area,price,includes_subsidy\n" + "".join(f"{m},{a},-1.87,no\n" for m in MONTHS for a in AREA_NAMES),
    **{kind: (files.PUBLISHED / f"{kind}.csv").read_text("utf-8") for kind in ("levy", "subsidy", "market-prices")},
}
_PLANS = [("B", 30), ("B", 40), ("A", ""), ("C", 8), ("P", 10)]
_KANA = "アイウエオカキクケコサシスセソタチツテト"
_TERMS = ["procurement", "kagawa", "market-cost", "fuel-only"]


def point(number):
    return f"{number % 9 + 1:02}{number * 7919:019}1"


def kana(number):
    """Every customer has three namesakes."""
    digits = number // 4 * 7919 % len(_KANA) ** 6
    return "ミホン " + "".join(_KANA[digits // len(_KANA) ** place % len(_KANA)] for place in range(6))


def write(path, header, rows):
    with path.open("w", encoding="cp932") as file:
        file.write(header + "\n")
        file.writelines(f"{row}\n" for row in rows)
    return path


def contracts(folder, count, terms=_TERMS):
    header = (
        "customer_code,customer_name,customer_kana,postal_code,address,supply_point,plan,size,terms,read_day,start_date"
    )
    rows = (
        f"C{n:07},見本商店{n},{kana(n)},100-{n % 10000:04},見本県見本市見本町{n},{point(n)},{_PLANS[n % 5][0]},"
        f"{_PLANS[n % 5][1]},{terms[n % len(terms)]},{n % 28 + 1},2021-04-01"
        for n in range(count)
    )
    return write(folder / "contracts.csv", header, rows)


def reads(folder, count, months=(date(2023, 8, 1),)):
    chance = random.Random(1)
    rows = (
        f"{point(n)},{(month - timedelta(1)).replace(day=n % 28 + 1)},{month.replace(day=n % 28 + 1)},"
        f"{chance.randint(200, 600)}"
        ""
        for month in months
        for n in range(count)
    )
    return write(folder / "reads.csv", "supply_point,period_start,read_date,kwh", rows)


def spot_year(folder):
    """The size and shape of a year's file from JEPX, with invented prices."""
    chance = random.Random(1)
    header = [
        "受渡日",
        "時刻コード",
        *(f"入札量{n}" for n in range(8)),
        *(f"エリアプライス{name}(円/kWh)" for name in AREA_NAMES.values()),
    ]
    rows = (
        f"{date(2019, 4, 1) + timedelta(day):%Y/%m/%d},{slot},"
        + "12345600," * 8
        + ",".join(f"{chance.randint(1, 3000) / 100:.2f}" for _ in range(9))
        for day in range(365)
        for slot in range(1, 49)
    )
    return write(folder / "spot.csv", ",".join(header), rows)
