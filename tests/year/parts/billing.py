"""The month's routine, and what goes wrong with reads and invoices."""

from datetime import timedelta

from billing.models import Dismissal, Invoice, Read
from billing.review import unbilled
from billing.supply import contracts
from bizden.months import add_months, day_in, iso_month, month_of
from tariffs.terms_files import loading, reading
from tests import samples
from tests.helpers import load, run
from tests.year.parts.contracts import CONTRACTS, PLANS
from tests.year.parts.terms import CHARGES


def set_up(office):
    run("load_presets")
    loading.load([reading.read("charges", CHARGES.encode())], publish=True)
    months = [*samples.MONTHS, "2024-01", "2024-02", "2024-03"]
    files = {
        "issuer": samples.ISSUER,
        "plans": PLANS,
        "levy": samples.LEVY,
        "subsidy": "from_month,to_month,price\n2023-02,2023-09,7\n",
        "fuel": "month,area,price,includes_subsidy\n"
        + "".join(f"{month},tokyo,2,no\n" for month in months if month != "2023-10"),
        "market-prices": "month,area,price\n" + "".join(f"{month},tokyo,21.49\n" for month in months),
        "contracts": CONTRACTS,
    }
    for kind, content in files.items():
        load(kind, content)


def _reads():
    return Read.objects.filter(void=False)


def _issued():
    return Invoice.objects.filter(status="issued")


def _corrections():
    return Invoice.objects.filter(status="draft").exclude(replaces=None)


def import_the_months_reads(office):
    """Some are missing, some a day or two off, and some state their period."""
    month, chance, rows = month_of(office.today), office.chance, []
    for contract in contracts.expecting_read(month).order_by("pk"):
        day = min(office.day_near(day_in(month, contract.read_day), 2, 2), contract.end_date or office.today)
        before = _reads().filter(contract=contract, read_date__lt=day).order_by("read_date").last()
        stated = max(day - timedelta(30), before.read_date if before else contract.start_date)
        if day > contract.start_date and chance.random() < 0.9:
            rows.append(
                (contract.supply_point, day, stated if chance.random() < 0.25 else None, chance.randint(0, 600))
            )
    if rows:
        office.load("reads", "supply_point,read_date,period_start,kwh", *rows)


def run_and_issue(office):
    url = f"/admin/months/{iso_month(month_of(office.today))}/"
    office.post(office.clerk, f"{url}run/")
    office.post(office.manager, f"{url}issue/")


def bill_everything(office):
    options = office.chance.choice([[], ["--issue"], ["--issue"], ["--issue", "--skip-flagged"]])
    office.command("bill", *options, "--on", office.day_near(office.today, 6, 0))


def enter_a_late_read(office):
    if entry := office.pick(entry for entry in unbilled.entries() if entry.kind != "not_issued"):
        day = entry.to_date if entry.kind != "no_read" else entry.from_date + timedelta(30)
        office.submit(office.clerk, "/admin/billing/read/add/", supply_point=entry.supply_point, read_date=day, kwh=250)


def enter_a_stray_read(office):
    if read := office.pick(_reads()):
        office.load(
            "reads",
            "supply_point,read_date,kwh",
            (read.contract.supply_point, office.day_near(read.read_date, 20, 20), 40),
        )


def correct_a_read(office):
    if read := office.pick(_reads()):
        typed = office.chance.choice(
            [
                {"kwh": office.chance.choice([0, 301, 5000])},
                {"read_date": office.day_near(read.read_date, 9, 9)},
                {"read_date": office.day_near(read.read_date, 70, 40)},
                {"period_start": office.chance.choice([None, office.day_near(read.period_start, 2, 5)])},
                {"bill_month": office.chance.choice([None, iso_month(add_months(read.bill_month, -1))])},
            ]
        )
        office.submit(office.clerk, read.get_absolute_url(), **typed)


def move_a_read_by_file(office):
    if read := office.pick(_reads()):
        row = read.contract.supply_point, read.read_date, office.day_near(read.read_date, 35, 12), read.kwh
        for _twice in range(2):
            office.load("reads", "supply_point,old_read_date,read_date,kwh", row)


def set_a_read_aside(office):
    if read := office.pick(_reads().exclude(invoices__status="issued")):
        office.post(office.clerk, read.get_absolute_url(), set_aside="")


def restore_a_read(office):
    if read := office.pick(Read.objects.filter(void=True)):
        office.post(office.clerk, read.get_absolute_url(), restore="")


def issue_the_corrections(office):
    office.post(office.manager, "/admin/corrections/", issue="")


def issue_one_draft(office):
    if draft := office.pick(Invoice.objects.filter(status="draft")):
        office.submit(office.manager, draft.get_absolute_url())


def accept_the_flagged(office):
    if drafts := list(Invoice.objects.filter(status="draft").exclude(flags="").values_list("pk", flat=True)):
        office.post(office.manager, "/admin/flagged/", chosen=drafts)


def decline_corrections(office):
    if draft := office.pick(_corrections()):
        office.post(
            office.manager,
            "/admin/corrections/",
            decline=office.chance.choice(["all", "ticked"]),
            chosen=draft.pk,
            reason="少額",
        )


def take_a_decline_back(office):
    if invoice := office.pick(_issued().filter(declines__lapsed=False)):
        office.post(office.manager, invoice.get_absolute_url(), take_back="")


def cancel_an_invoice(office):
    if invoice := office.pick(_issued()):
        office.post(office.manager, invoice.get_absolute_url(), cancel="", reason="誤請求")


def reissue_an_invoice(office):
    if invoice := office.pick(_issued()):
        url = f"/admin/billing/customer/{invoice.customer_id}/change/"
        office.submit(office.clerk, url, address=f"見本市{office.chance.randint(1, 999)}")
        office.post(office.manager, invoice.get_absolute_url(), reissue="")


def dismiss_or_recall_unbilled_days(office):
    if office.chance.random() < 0.3 and (dismissal := office.pick(Dismissal.objects.filter(taken_back=False))):
        office.post(office.clerk, "/admin/unbilled/", take_back=dismissal.pk)
    elif entry := office.pick(unbilled.entries()):
        office.post(office.clerk, "/admin/unbilled/", chosen=entry.key, reason="他社で請求済み")


MONTHLY = [import_the_months_reads, run_and_issue]
ACTIONS = {
    bill_everything: 6,
    enter_a_late_read: 3,
    enter_a_stray_read: 2,
    correct_a_read: 6,
    move_a_read_by_file: 2,
    set_a_read_aside: 2,
    restore_a_read: 2,
    issue_the_corrections: 5,
    issue_one_draft: 2,
    accept_the_flagged: 2,
    decline_corrections: 3,
    take_a_decline_back: 2,
    cancel_an_invoice: 2,
    reissue_an_invoice: 2,
    dismiss_or_recall_unbilled_days: 2,
}
