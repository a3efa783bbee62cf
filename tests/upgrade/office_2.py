"""What the office of `format-2.json` did, in release abd504c. Every customer and price is invented."""

import tempfile
from datetime import UTC, date, datetime
from pathlib import Path
from unittest import mock

import time_machine
from django.contrib.auth.models import User
from django.utils import timezone

from billing import holders, unbilled
from billing.invoicing import decisions, writing
from billing.models import Contract, Customer, Invoice
from notices import amending, answers, printing
from notices.models import Answer, Message
from tariffs.models import Revision
from tests import samples
from tests.helpers import load, run

EXPORTS = [
    *("plans", "market-prices", "fuel", "levy", "subsidy", "issuer", "contracts", "changes", "one-offs", "reads"),
    *("invoices", "invoice-history", "held", "flags", "collection", "mandates", "payments"),
    *(f"{kind} --on 2023-09-30" for kind in ("unbilled", "balances", "open-items")),
    "consents --revision procurement-2023",
]
TERMS = """
terms = "mihon"
name = "電気需給約款（低圧）"

[[revision]]
code = "mihon-2016"
effective = 2016-04-01
market_name = "市場連動調整額"
thresholds = [9, 12]
cap = 20
coefficient = 1.1
share = 80
loss = 7.8
add_tax = true
round_unit = true
rounding = "sen"
charge = [
    { name = "容量拠出金相当額", per = "kW", price = 90 },
    { name = "環境価値料金", per = "kWh", price = 0.5 },
    { name = "請求書発行手数料", per = "bill", price = 165, option = "paper" },
    { name = "ガスセット割", per = "percent", price = -1, limit = 50, option = "gas" },
]
"""
PLANS = """\
plan,name,from_month,base_unit,base_price,included_kwh,limit_1,limit_2,price_1,price_2,price_3,summer_price,\
minimum_block,minimum_monthly
B,従量電灯B,2019-11,10A,300.00,,120,300,20.00,25.00,30.00,,no,
A,従量電灯A,2019-11,contract,522.58,15,120,300,20.21,25.61,28.59,,yes,
C,従量電灯C,2019-11,kVA,341.00,,,,23.98,,,,no,1500
P,低圧電力,2019-11,kW,1100.84,,,,12.95,,,14.43,no,
"""
ISSUER = samples.ISSUER.replace("due_days", "due_days,licence,payment").replace(
    ",30\n", ",30,A0000,見本銀行 本店 普通 0000000 へお振り込みください。\n"
)
CUSTOMERS = {
    "C1": "見本 太郎",
    "C2": "株式会社見本製作所",
    "C3": "見本食堂",
    "C4": "見本 花子",
    "C5": "髙見本 Łucja",
    "C6": "見本 次郎",
    "C7": "見本 三郎",
    "C8": "見本 四郎",
    "C9": "見本 五郎",
}
# Customer, supply point, site address, plan, size, terms, read day, start.
CONTRACTS = [
    ("C1", 1, "", "B", 30, "fuel-only", 5, "2023-04-05"),
    ("C2", 2, "見本市工場町2", "B", 40, "kagawa", 5, "2023-07-20"),
    ("C2", 3, "見本市工場町3", "P", 10, "fuel-only", 20, "2023-06-20"),
    ("C2", 4, "見本市工場町4", "A", "", "fuel-only", 5, "2023-07-05"),
    ("C2", 5, "見本市工場町5", "B", 30, "fuel-only", 5, "2023-06-05"),
    ("C3", 6, "見本市駅前6", "B", 30, "mihon", 5, "2023-04-05"),
    ("C4", 7, "見本市7", "B", 30, "procurement", 5, "2023-01-05"),
    ("C5", 8, "見本市8", "B", 30, "market-cost", 5, "2023-07-05"),
    ("C6", 9, "見本市9", "C", 6, "fuel-only", 5, "2023-07-05"),
    ("C7", 10, "見本市10", "B", 30, "fuel-only", 5, "2023-07-05"),
    ("C8", 11, "見本市11", "B", 30, "fuel-only", 5, "2023-07-05"),
    ("C9", 12, "見本市12", "C", 6, "fuel-only", 5, "2023-07-05"),
]
ONE_OFFS = "customer_code,supply_point,bill_month,name,amount,taxed"


def table(kind, header, *rows):
    """A row's whole number in the `supply_point` column stands for that sample point."""
    names = header.split(",")
    cells = ([samples.point(v) if n == "supply_point" else str(v) for n, v in zip(names, r, strict=True)] for r in rows)
    load(kind, "".join(f"{','.join(row)}\n" for row in (names, *cells)))


def reads(*rows):
    table("reads", "supply_point,period_start,read_date,kwh", *rows)


def august(kwh):
    reads(*((point, "2023-07-05", "2023-08-05", used) for point, used in kwh.items()))


def contract(point):
    return Contract.objects.filter(supply_point=samples.point(point)).earliest("start_date")


def latest(point, status="issued"):
    return Invoice.objects.filter(supply_point=samples.point(point), status=status).latest("read_date")


def amend(record, **values):
    for name, value in values.items():
        setattr(record, name, value)
    record.save()


def on(month, day):
    return time_machine.travel(datetime(2023, month, day, 1, tzinfo=UTC))


def send():
    run("send_invoices", "--send", "--posted-on", timezone.localdate())


def particulars(code):
    by_email = "yes" if code in ("C6", "C7") else "no"
    return CUSTOMERS[code], f"999-000{code[1]}", f"見本市本町{code[1]}", f"{code.lower()}@example.com", by_email


def set_up():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mihon.toml").write_text(TERMS, "utf-8")
        run("load_terms", Path(folder, "mihon.toml"), "--publish")
    load("plans", PLANS)
    table("levy", "from_month,to_month,price", ("2023-01", "2023-05", "3.45"), ("2023-06", "2030-12", "1.40"))
    table("subsidy", "from_month,to_month,price", ("2023-05", "2023-05", 7), ("2023-08", "2023-08", "3.5"))
    prices = {3: "21.49", 4: "21.49", 5: "21.49", 6: "16.20", 7: "4.10", 8: "12.00", 9: "12.00"}
    table("market-prices", "month,area,price", *((f"2023-0{month}", "tokyo", p) for month, p in prices.items()))
    fuel = ((f"2023-0{month}", "tokyo", "2.00", "no", "30.10") for month in range(5, 10))
    table("fuel", "month,area,price,includes_subsidy,block_price", *fuel)
    table(
        "contracts",
        "customer_code,supply_point,site_address,plan,size,terms,read_day,start_date,"
        "customer_name,postal_code,address,email,email_consent,term_end,termination_fee",
        *((code, *rest, *particulars(code), "2026-01-05", 11000) for code, *rest in CONTRACTS),
    )
    amend(contract(6), options="gas paper", discount=100)


def a_sample_and_then_the_issuer(user):
    reads((1, "2023-04-05", "2023-05-05", 350))
    run("bill", "--issue")
    load("issuer", ISSUER)
    table(
        "collection",
        "collect_from,debit_day,consignor_code,consignor_name,bank,branch,account_type,account_number",
        ("2023-05-01", 27, "1234567890", "ｶ)ﾐﾎﾝﾃﾞﾝｷ", "0005", "001", "普通", "7654321"),
    )
    mandate = ("C7", "0001", "001", 1, "0000007", "ミホン サブロウ")
    table("mandates", "customer_code,bank,branch,account_type,account_number,holder", mandate)
    decisions.reissue(latest(1), user=user)


def a_notice_under_an_address_sheet_and_its_answer(user):
    run("notify", "procurement-2023")
    amend(Customer.objects.get(code="C4"), address="見本市転居先4")
    printing.record_posting(Message.objects.all(), timezone.localdate())
    revision = Revision.objects.get(code="procurement-2023")
    answer = Answer(revision=revision, contract=contract(7), choice="leave", recorded_by=user)
    answers.record(answer, end_date=date(2023, 7, 5))


def july():
    """Charges, one-offs and a change within the period, late for May; a fee waived."""
    table("changes", "supply_point,from_date,size", (6, "2023-04-20", 40))
    table("one-offs", ONE_OFFS, ("C3", 6, "2023-05", "工事費", 5500, "yes"), ("C3", 6, "2023-05", "立替金", 500, "no"))
    reads((6, "2023-04-05", "2023-05-05", 320), (7, "2023-06-05", "2023-07-05", 200))
    run("bill", "--issue")
    send()


def august_bills(user):
    """Several sites, one of them still in layout 1; a fee charged; a negative total; a debit; a balance."""
    table("payments", "customer_code,paid_on,amount,reference,kind", ("C1", "2023-07-31", 5000, "R1", "payment"))
    reads((5, "2023-06-05", "2023-07-05", 90))
    with mock.patch.object(writing, "LAYOUT", 1):
        run("bill", "--issue")
    heir = Customer.objects.create(code="C10", name="次の 見本", postal_code="999-0010", address="見本市8")
    holders.change_holder(contract(8), heir, date(2023, 8, 5), user=user)
    table(
        "one-offs", ONE_OFFS, ("C6", 9, "2023-08", "お詫び", -5000, "yes"), ("C1", 1, "2023-10", "工事費", 3300, "yes")
    )
    reads((2, "2023-07-20", "2023-08-05", 170), (3, "2023-06-20", "2023-07-20", 900))
    august({1: 280, 4: 5, 8: 150, 9: 0, 10: 200, 11: 200, 12: 200})
    run("bill", "--issue")
    send()


def corrections(user):
    """One with many causes, one that never goes out, a lower one, a reissue and a cancellation."""
    table("levy", "from_month,to_month,price", ("2023-01", "2023-05", "3.36"))
    table("subsidy", "from_month,to_month,price", ("2023-05", "2023-05", 6))
    table("fuel", "month,area,price", ("2023-05", "tokyo", "2.50"))
    table("market-prices", "month,area,price", *((f"2023-0{month}", "tokyo", "18.00") for month in (3, 4, 5)))
    table("changes", "supply_point,from_date,size", (6, "2023-04-20", 50))
    table("one-offs", ONE_OFFS, ("C3", 6, "2023-05", "工事費", 4400, "yes"))
    amend(contract(6), options="gas", discount=200)
    reads((6, "2023-04-06", "2023-05-05", 330))
    august({10: 230, 11: 260, 4: 40})
    amend(contract(2), size=20, terms=contract(1).terms)
    amend(contract(8), termination_fee=5500)
    run("recalculate", "--issue")
    august({11: 180})
    run("recalculate", "--issue")
    amend(Customer.objects.get(code="C1"), name="見本 太朗")
    decisions.reissue(latest(1), user=user)
    decisions.cancel(latest(12), user=user, reason="誤請求のため")
    send()


def copies(user):
    """A copy has no account, so its statement says how to settle. C9's is there only for the new address."""
    amend(Customer.objects.get(code="C9"), address="見本市転居先9")
    for code in ("C2", "C9"):
        amending.resend(Message.objects.filter(customer__code=code).latest("pk"), user=user)
    send()


def what_still_stands(user):
    """A declined correction, a waiting one, a draft, and two dismissals."""
    august({10: 231, 11: 190})
    run("recalculate")
    decisions.decline(latest(10, "draft"), user=user, reason="少額", reviewed_at=timezone.now())
    reads((8, "2023-08-05", "2023-09-05", 10), (1, "2023-08-05", "2023-09-05", 300))
    run("bill")
    keys = {(entry.kind, entry.supply_point): entry.key for entry in unbilled.entries()}
    unbilled.dismiss([keys["not_issued", samples.point(8)]], reason="入居前の試験通電", user=user)
    unbilled.dismiss([keys["no_read", samples.point(6)]], reason="休業中", user=user)


def work():
    with on(5, 8):
        user = User.objects.create_superuser("manager")
        set_up()
        a_sample_and_then_the_issuer(user)
        a_notice_under_an_address_sheet_and_its_answer(user)
    with on(7, 10):
        july()
    with on(8, 8):
        august_bills(user)
    with on(8, 22):
        corrections(user)
    with on(8, 29):
        copies(user)
    with on(9, 8):
        what_still_stands(user)
