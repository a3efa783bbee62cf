"""What the tests of contracts, reads and corrections look at."""

from billing.models import Contract, Invoice, Read
from tests import samples
from tests.helpers import export, load


def contract(number=1):
    return Contract.objects.filter(supply_point=samples.point(number)).earliest("start_date")


def read(number=1, month=8):
    return Read.objects.get(contract__supply_point=samples.point(number), bill_month=f"2023-{month:02}-01")


def invoice(number=1, month=8, status="issued"):
    return Invoice.objects.get(supply_point=samples.point(number), bill_month=f"2023-{month:02}-01", status=status)


def corrections():
    waiting = Invoice.objects.filter(status="draft").exclude(replaces=None).order_by("customer_code", "bill_month")
    return [(draft.customer_code, draft.bill_month.month, draft.difference) for draft in waiting]


def unbilled(on="2023-08-31"):
    return [
        (row["customer_code"], row["from_date"], row["to_date"], row["reason"])
        for row in export("unbilled", "--on", on)
    ]


def change(day, number=1, status=0, **values):
    header, row = ",".join(values), ",".join(map(str, values.values()))
    return load("changes", f"supply_point,from_date,{header}\n{samples.point(number)},{day},{row}\n", status=status)


def page(action, number=1):
    return f"/admin/contracts/{contract(number).pk}/{action}/"
