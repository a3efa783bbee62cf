"""Makes the demo's files. The same seed always gives the same customers."""

import csv
import math
import random
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from bizden.months import add_months, day_in, from_iso_month, iso_month, month_of, months_from

Row = dict[str, Any]
PUBLISHED = Path(__file__).parent / "data"
FIRST_MONTH, LAST_MONTH = date(2020, 10, 1), date(2026, 6, 1)
"""The files run to the end of the last month, unless they are given a day."""
CHAIN, SHOPS = 4, 12
"""The number of the customer who has many shops, and how many."""
CODE_PREFIX = "DEMO-"
INVENTED = "架空の値 (invented)"
AREAS = {
    "hokkaido": ("060", "北海道"),
    "tohoku": ("980", "宮城県"),
    "tokyo": ("100", "東京都"),
    "chubu": ("460", "愛知県"),
    "hokuriku": ("930", "富山県"),
    "kansai": ("530", "大阪府"),
    "chugoku": ("730", "広島県"),
    "shikoku": ("760", "香川県"),
    "kyushu": ("810", "福岡県"),
}
ISSUER = {
    "name": "見本でんき株式会社（架空）",
    "registration_number": "T9000000000000",
    "licence": "A0000",
    "postal_code": "100-0000",
    "address": "東京都見本区架空町1-2-3",
    "phone": "03-0000-0000",
    "hours": "平日9時～17時",
    "email": "billing@example.com",
    "payment": "お支払期日までに、見本銀行 本店 普通 0000000（架空）へお振り込みください。",
    "due_days": 30,
}
PLANS = """\
plan,name,from_month,base_unit,base_price,included_kwh,limit_1,limit_2,price_1,price_2,price_3,summer_price,minimum_block
A,みほん電灯A,2019-11,contract,420.00,15,120,300,20.50,25.80,28.40,,yes
B,みほん電灯B,2019-11,10A,280.00,,120,300,19.70,26.20,29.90,,
B,みほん電灯B,2023-07,10A,300.00,,120,300,29.50,36.00,39.80,,
C,みほん電灯C,2019-11,kVA,330.00,,120,300,21.40,27.10,30.20,,
P,みほん動力,2019-11,kW,1080.00,,,,15.60,,,17.20,
"""
_NAMES = [
    "青木",
    "アオキ",
    "石井",
    "イシイ",
    "上田",
    "ウエダ",
    "遠藤",
    "エンドウ",
    "岡本",
    "オカモト",
    "加藤",
    "カトウ",
    "木村",
    "キムラ",
    "小林",
    "コバヤシ",
    "斎藤",
    "サイトウ",
    "清水",
    "シミズ",
    "髙橋",
    "タカハシ",
    "中村",
    "ナカムラ",
    "西川",
    "ニシカワ",
    "林",
    "ハヤシ",
    "藤田",
    "フジタ",
    "松本",
    "マツモト",
    "山﨑",
    "ヤマザキ",
    "𠮷田",
    "ヨシダ",
    "渡辺",
    "ワタナベ",
]
# Name, its kana, plan, sizes and a usual month's kWh.
_TRADES = [
    ("{} 見本", "{} ミホン", "B", (30, 40, 50), 290),
    ("{} 例子", "{} レイコ", "A", (None,), 240),
    ("見本 {}商店", "ミホン {}ショウテン", "B", (50, 60), 620),
    ("見本 {}食堂", "ミホン {}ショクドウ", "C", (8, 12), 1300),
    ("株式会社見本{}製作所", "ミホン{}セイサクショ", "P", (7, 15), 1100),
]
_TERMS = ("procurement", "kagawa", "procurement", "market-cost", "fuel-only", "mihon-capacity", "kagawa")
_LAST_DAY = day_in(LAST_MONTH, 31)


def published(name: str) -> list[Row]:
    with (PUBLISHED / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def market_prices(up_to: date) -> list[Row]:
    """The published ones, and after them the last year's again."""
    prices = {(from_iso_month(row["month"]), row["area"]): row["price"] for row in published("market-prices")}
    for month in months_from(FIRST_MONTH, month_of(up_to)):
        for area in AREAS:
            prices.setdefault((month, area), prices.get((add_months(month, -12), area)))
    return [{"month": iso_month(month), "area": area, "price": price} for (month, area), price in prices.items()]


def levy(up_to: date) -> list[Row]:
    """The last published one lasts as long as it must."""
    *earlier, last = published("levy")
    return [*earlier, last | {"to_month": max(last["to_month"], iso_month(add_months(month_of(up_to), 1)))}]


def fuel(up_to: date = _LAST_DAY) -> Iterator[Row]:
    """The published prices, and an invented curve with 2022's peak wherever there is none."""
    real = {(from_iso_month(row["month"]), row["area"]): row for row in published("fuel")}
    for index, month in enumerate(months_from(FIRST_MONTH, month_of(up_to))):
        for offset, area in enumerate(AREAS):
            sen = round(-250 + 720 * math.exp(-(((index - 26) / 8) ** 2)) + 15 * offset)
            invented = {"month": iso_month(month), "area": area, "price": Decimal(sen) / 100, "includes_subsidy": "no"}
            yield (
                real[month, area] | {"source": "大手電力の公表値"}
                if (month, area) in real
                else invented | {"source": INVENTED}
            )


def customers(count: int, up_to: date = _LAST_DAY) -> tuple[list[Row], list[Row]]:
    """Contracts and their reads."""
    chance, contracts, reads = random.Random(2023), list[Row](), list[Row]()
    for number in range(1, count + 1):
        at = chance.randrange(0, len(_NAMES), 2)
        name, kana, plan, sizes, usual = _TRADES[number % len(_TRADES)]
        if number == CHAIN:
            name, kana, plan, sizes, usual = "株式会社見本マート", "ミホンマート", "C", (10, 15), 1900
        area = 2 if number % 4 == 0 else number % 9
        postal, prefecture = list(AREAS.values())[area]
        customer = {
            "customer_code": f"{CODE_PREFIX}{number:04}",
            "customer_name": name.format(_NAMES[at]),
            "customer_kana": kana.format(_NAMES[at + 1]),
            "postal_code": f"{postal}-{number:04}",
            "address": f"{prefecture}見本市架空町{number % 7 + 1}-{number}",
            "email": f"demo{number}@example.com",
            "phone": f"000-0000-{number:04}",
        }
        for site in range(SHOPS if number == CHAIN else 2 if number % 20 == 4 else 1):
            day = chance.randint(1, 28)
            start = day_in(add_months(FIRST_MONTH, -1 if number % 6 else chance.randint(1, 60)), day)
            contract = customer | {
                "supply_point": f"{area + 1:02}9999{number:06}{chance.randrange(10**9):09}{site % 9 + 1}",
                "site_address": f"{customer['address']} {site + 1}号店" if site or number == CHAIN else "",
                "plan": plan,
                "size": chance.choice(sizes),
                "terms": _TERMS[number % len(_TERMS)],
                "read_day": day,
                "start_date": start,
                "end_date": None,
                "term_end": start.replace(year=start.year + 5),
                "termination_fee": 11000,
                "cancel_requested": None,
                "discount": 220 if number % 11 == 0 else None,
                "options": "paper" if number % 14 == 5 else "",
            }
            level = usual * chance.uniform(0.6, 1.5)
            contracts.append(contract | _leaving(contract, number))
            reads += _reads(contracts[-1], level, chance, up_to)
    return contracts, reads


def changes(contracts: list[Row], today: date) -> Iterator[Row]:
    """Some households went up by 10 A a while ago, and one will soon."""
    homes = [row for row in contracts if row["plan"] == "B" and row["size"] < 60 and not row["end_date"]]
    for contract, days in zip(homes, (-50, 20, -400), strict=False):
        day = max(today + timedelta(days), contract["start_date"] + timedelta(10))
        yield {"supply_point": contract["supply_point"], "from_date": day, "size": contract["size"] + 10}


def _leaving(contract: Row, number: int) -> Row:
    """Some opt out of the 2023 revision, in time or too late."""
    if contract["terms"] != "procurement" or number % 12 != 2:
        return {}
    day, month = contract["read_day"], date(2023, 7 if number % 36 != 14 else 9, 1)
    return {"cancel_requested": date(2023, 6, day), "end_date": day_in(month, day)}


def _reads(contract: Row, level: float, chance: random.Random, up_to: date) -> Iterator[Row]:
    for month in months_from(FIRST_MONTH, month_of(up_to)):
        day = day_in(month, contract["read_day"])
        if contract["start_date"] + timedelta(1) <= day <= (contract["end_date"] or up_to):
            season = 1 + 0.25 * math.cos((month.month - 2) * math.pi / 3)
            yield {
                "supply_point": contract["supply_point"],
                "read_date": day,
                "kwh": round(level * season * chance.uniform(0.92, 1.08)),
            }
