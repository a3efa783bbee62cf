"""The office on its first day, stated once to the product and once to the model."""

import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path

from bizden.months import add_months, iso_month
from tariffs.models import TaxRate
from tests import samples
from tests.helpers import load, run
from tests.receivables.office import COLLECTION
from tests.replaying import once
from tests.year.model.books import Books
from tests.year.model.rows import Contract, Customer, Mandate, PlanPrices, Price, Revision, Window

PLANS = """plan,name,from_month,base_unit,base_price,included_kwh,limit_1,price_1,price_2,minimum_block,from_date
B,従量電灯B,2019-11,10A,300,,120,20,25,,
B,従量電灯B,2023-06,10A,320,,120,22,27,,2023-06-12
C,従量電灯C,2019-11,kVA,330,,,24,,,
A,従量電灯A,2019-11,contract,420,15,120,20,25,no,
"""
TERMS = [
    """
terms = "procurement"
name = "電気需給約款"
[[revision]]
code = "procurement-2016"
effective = 2016-04-01
[[revision]]
code = "procurement-2023"
effective = 2023-10-01
notice_date = 2023-03-10
ask_by = 2023-08-31
leave_month = "2023-09"
market_name = "電源調達調整費"
thresholds = [8, 19.49]
""",
    """
terms = "charges"
name = "電気需給約款（容量）"
[[revision]]
code = "charges-2016"
effective = 2016-04-01
[[revision]]
code = "charges-2023"
effective = 2023-04-12
basis = "usage_date"
notice_date = 2023-02-01
ask_by = 2023-05-31
leave_by = 2023-06-30
thresholds = [7, 13]
cap = 20
[[revision.charge]]
name = "容量拠出金相当額"
per = "kW"
price = 120
[[revision.charge]]
name = "請求書発行手数料"
per = "bill"
price = 165
option = "paper"
""",
]
MONTHS = [add_months(date(2022, 1, 1), ahead) for ahead in range(32)]
FUEL_MONTHS = [month for month in MONTHS if month != date(2023, 10, 1)]
SITES = [
    ("C1", 1, "", "procurement", date(2023, 1, 5), 0),
    ("C2", 2, "", "procurement", date(2022, 6, 5), 220),
    ("C3", 3, "見本町3", "charges", date(2023, 1, 5), 0),
    ("C1", 4, "見本町4", "charges", date(2023, 1, 5), 0),
]
"""C2 comes from an earlier system, which billed its days up to `TAKEN_OVER`."""
TAKEN_OVER, TERM_END, FEE = date(2023, 1, 5), date(2026, 1, 5), 11000
MANDATES = {"C1": 1, "C3": 3}


def open_the_office():
    once("year", _load)
    books = Books()
    books.add(PlanPrices, "B", date(2019, 11, 1), 300, (20, 25))
    books.add(PlanPrices, "B", date(2023, 6, 1), 320, (22, 27), date(2023, 6, 12))
    books.add(PlanPrices, "C", date(2019, 11, 1), 330, (24,))
    books.add(PlanPrices, "A", date(2019, 11, 1), 420, (20, 25))
    for terms in ("procurement", "charges"):
        books.put(Revision(f"{terms}-2016", terms, date(2016, 4, 1)))
    window, thresholds = Window(date(2023, 8, 31), leave_month=date(2023, 9, 1)), (8, Decimal("19.49"))
    books.put(
        Revision("procurement-2023", "procurement", date(2023, 10, 1), False, date(2023, 3, 10), window, thresholds)
    )
    window = Window(date(2023, 5, 31), date(2023, 6, 30))
    books.put(
        Revision("charges-2023", "charges", date(2023, 4, 12), True, date(2023, 2, 1), window, (7, 13), 20, 120, 165)
    )
    for month in MONTHS:
        books.put(Price(("market", month, None), Decimal("21.49")))
    for month in FUEL_MONTHS:
        books.put(Price(("fuel", month, None), Decimal(2)))
    for code, number, site, terms, start, discount in SITES:
        customer = books.put(Customer(code, f"見本商店{code}", f"見本市{code}"))
        values = {"terms": terms, "discount": discount, "term_end": TERM_END, "fee": FEE}
        books.add(Contract, code, samples.point(number), site or customer.address, start, **values)
    for code, account in MANDATES.items():
        books.put(Mandate(code, account))
    return books


def _load():
    TaxRate.objects.create(from_month=date(2019, 11, 1), rate=10)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.toml") for number in range(len(TERMS))]
        for path, text in zip(paths, TERMS, strict=True):
            path.write_text(text, "utf-8")
        run("load_terms", *paths, "--publish")
    files = {
        "issuer": samples.ISSUER,
        "plans": PLANS,
        "levy": samples.LEVY,
        "subsidy": "from_month,to_month,price\n2023-02,2023-09,7\n",
        "fuel": "month,area,price,includes_subsidy\n" + "".join(f"{iso_month(m)},tokyo,2,no\n" for m in FUEL_MONTHS),
        "market-prices": "month,area,price\n" + "".join(f"{iso_month(month)},tokyo,21.49\n" for month in MONTHS),
        "contracts": "customer_code,customer_name,postal_code,address,email,email_consent,supply_point,site_address,"
        "plan,size,terms,read_day,start_date,term_end,termination_fee,discount\n"
        + "".join(
            f"{code},見本商店{code},999-0001,見本市{code},{code}@example.com,{'no' if code == 'C2' else 'yes'},"
            f"{samples.point(number)},{site},B,30,{terms},5,{start},{TERM_END},{FEE},{discount or ''}\n"
            for code, number, site, terms, start, discount in SITES
        ),
        "collection": COLLECTION.replace("2023-08-01", "2023-03-01"),
        "mandates": "customer_code,bank,branch,account_type,account_number,holder\n"
        + "".join(f"{code},1,1,1,{account},ミホン\n" for code, account in MANDATES.items()),
    }
    for kind, content in files.items():
        load(kind, content)
    load("collection", "collect_from,debit_day\n2023-03-01,27\n")
