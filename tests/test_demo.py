from django.contrib.auth.models import User

from billing.models import Contract, Hold, Invoice, Read
from notices.models import Message
from tariffs.models import FuelPrice, Revision
from tests import samples
from tests.helpers import load, run


def test_the_demo_shows_every_area_plan_and_preset_and_leaves_the_last_month(db):
    said = run("demo", "--no-serve", "--customers", 40).said

    assert Contract.objects.values("area").distinct().order_by().count() == 9
    assert set(Contract.objects.values_list("plan__versions__base_unit", flat=True)) == {"10A", "kVA", "kW", "contract"}
    used = {
        line["facts"].get("revision") for lines in Invoice.objects.values_list("lines", flat=True) for line in lines
    }
    assert used >= set(Revision.objects.values_list("code", flat=True))
    tokyo = Invoice.objects.filter(area="tokyo")
    assert tokyo.filter(bill_month="2021-02-01", market__gt=5000).exists()
    assert Invoice.objects.filter(bill_month="2023-08-01", market__lt=0).exists()
    assert Message.objects.filter(state="posted").exists()
    assert FuelPrice.objects.filter(source__contains="invented").exists()
    assert Read.objects.filter(bill_month="2026-06-01").exists()
    assert not Invoice.objects.filter(bill_month="2026-06-01").exists()
    assert User.objects.get(username="demo").check_password(said.split("Password: ")[1].strip())

    count = Invoice.objects.count()
    run("demo", "--no-serve")
    assert Invoice.objects.count() == count
    run("bill", "2026-06")
    assert tokyo.filter(bill_month="2026-06-01", market__gt=0).exists()
    assert not Hold.objects.exists()


def test_the_demo_leaves_a_database_with_real_data_alone(db):
    load("plans", samples.PLANS)
    assert "real data" in run("demo", "--no-serve", status=1).said
    assert not User.objects.exists()
