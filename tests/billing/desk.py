"""What the tests of contracts, reads and corrections look at."""

from billing.models import Contract, ContractChange, Customer, Decline, Dismissal, Invoice, OneOff, Read
from bizden.models import ActionRecord
from tariffs.models import PlanVersion
from tests import forms, samples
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


def one_off(month="2023-08", amount=3300, number=1, name="工事費", **more):
    header, row = "".join(f",{key}" for key in more), "".join(f",{value}" for value in more.values())
    return load(
        "one-offs",
        f"customer_code,supply_point,bill_month,name,amount{header}\n"
        f"C{number},{samples.point(number)},{month},{name},{amount}{row}\n",
    )


def undo(client, record=None, *, confirm=True):
    """Undoes that action, or the latest."""
    return forms.submit(client, f"/admin/actions/{(record or ActionRecord.objects.first()).pk}/undo/", confirm=confirm)


def rows():
    """All that staff can enter and that is in use, without what only notes when or on which invoice."""
    customers, reads = Customer.objects.filter(contracts__withdrawn=False).distinct(), Read.objects.filter(void=False)
    others = (model.objects for model in (Contract, ContractChange, OneOff, Dismissal, Decline, PlanVersion))
    ignored = dict.fromkeys(("entered_at", "entered_by_id", "invoice_id"))
    return [[row | ignored for row in table.order_by("pk").values()] for table in (customers, *others, reads)]
