"""A small invented retailer that collects its money. August 2023 is billed on the 8th, due on 7 September."""

import tempfile
from datetime import timedelta
from pathlib import Path

from django.utils import timezone

from billing.models import Customer
from billing.receivables.models import Deposit, Entry
from notices.models import Message
from tests import samples
from tests.helpers import export, load, run
from tests.receivables import bank_files

COLLECTION = """collect_from,consignor_code,consignor_name,bank,branch,account_type,account_number
2023-08-01,1234567890,カ）ミホンデンキ,0005,001,普通,7654321
"""
KANA = {1: "ミホン タロウ", 2: "カブシキガイシャ ミホンショウジ", 3: "ミホン ハナコ"}


def contracts(numbers):
    header, *rows = samples.contracts(numbers).splitlines(keepends=True)
    return header + "".join(
        row.replace("ミホンショウテン", KANA.get(n, f"ミホン{n}")) for n, row in zip(numbers, rows, strict=True)
    )


def mandates(numbers, account=1234560):
    rows = (f"C{n},0001,001,普通,{account + n},ミホン {n},{n}\n" for n in numbers)
    return "customer_code,bank,branch,account_type,account_number,holder,debit_number\n" + "".join(rows)


def settings(status=0, **values):
    values = {"collect_from": "2023-08-01"} | values
    return load("collection", f"{','.join(values)}\n{','.join(map(str, values.values()))}\n", status=status)


def bill(month, numbers=(1, 2, 3), *, on=None):
    load("reads", samples.reads(numbers, month))
    run("bill", "--issue", "--on", on or f"2023-{month:02}-08")


def correct(number, kwh, *, on, month=8):
    load("reads", samples.reads([number], month, kwh=kwh))
    run("recalculate", "--issue", "--on", on)


def totals(month=8):
    return {
        int(row["customer_code"][1:]): int(row["total"]) for row in export("invoices", "--month", f"2023-{month:02}")
    }


def pay(number, day, amount, kind="payment", *, invoice="", status=0):
    row = f"C{number},{day},{amount},R{Entry.objects.count()},{kind},{invoice}"
    return load("payments", f"customer_code,paid_on,amount,reference,kind,invoice\n{row}\n", status=status)


def balances(on=None):
    return {
        int(row["customer_code"][1:]): int(row["balance"]) for row in export("balances", *(["--on", on] if on else []))
    }


def request(day, *options, status=0):
    """The file, or what was said if it is refused."""
    with tempfile.TemporaryDirectory() as folder:
        outcome = run("debit_request", day, *options, "--out", Path(folder, "out.txt"), status=status)
        return outcome.said if status else Path(folder, "out.txt").read_bytes()


def asks(content):
    return {int(row["debit_number"]): (int(row["amount"]), row["new"]) for row in bank_files.asked(content)}


def answer(content, codes=None, *, status=0):
    return load("debit-results", bank_files.joined(bank_files.answer(content.splitlines(), codes)), status=status)


def transfer(*rows, status=0):
    return load("deposits", bank_files.bank_csv(rows), status=status)


def waiting(day, amount, payer):
    transfer((day, amount, payer))
    return Deposit.objects.get(paid_on=day, amount=amount, payer=payer, state="unmatched")


def whose():
    return [row["customer_code"] or row["state"] for row in export("deposits")]


def customer(number):
    return Customer.objects.get(code=f"C{number}")


def remind(*options):
    run("remind", *options)
    found = Message.objects.filter(kind="reminder", demand__isnull=False)
    return {int(code[1:]): amount for code, amount in found.values_list("customer__code", "demand__amount")}


def ago(days):
    return timezone.localdate() - timedelta(days)
