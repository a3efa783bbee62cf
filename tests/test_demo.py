from django.contrib.auth.models import User

from billing.invoicing import runs
from billing.models import Contract, ContractChange, Hold, Invoice
from notices.models import Message
from tariffs.models import FuelPrice, Revision
from tests import samples
from tests.helpers import column, load, run


def test_the_demo_shows_every_area_plan_and_preset_and_leaves_the_last_month(db):
    said = run("demo", "--no-serve", "--customers", 24).said

    assert Contract.objects.values("area").distinct().order_by().count() == 9
    assert set(Contract.objects.values_list("plan__versions__base_unit", flat=True)) == {"10A", "kVA", "kW", "contract"}
    used = {
        line["facts"].get("revision") for lines in Invoice.objects.values_list("lines", flat=True) for line in lines
    }
    assert used >= set(Revision.objects.values_list("code", flat=True))
    tokyo = Invoice.objects.filter(area="tokyo")
    assert Invoice.objects.filter(bill_month="2021-02-01", market__gt=5000).exists()
    assert Invoice.objects.filter(bill_month="2023-08-01", market__lt=0).exists()
    assert Message.objects.filter(state="posted").exists()
    assert FuelPrice.objects.filter(source__contains="invented").exists()
    issued = Invoice.objects.filter(status="issued")
    assert all(month == day.replace(day=1) for month, day in issued.values_list("bill_month", "issued_on"))
    assert issued.filter(other__gt=0).exists() and ContractChange.objects.exists()
    assert Contract.objects.filter(customer__name="株式会社見本マート").count() == 12
    assert column("flags", "flag") == ["jump"] and "matched" in column("deposits", "state")
    assert set(column("unbilled", "reason")) == {"not_issued"}
    assert runs.warnings_before_issue(runs.unissued([])) == []
    assert User.objects.get(username="demo").check_password(said.split("Password: ")[1].strip())

    count = Invoice.objects.count()
    run("demo", "--no-serve")
    assert Invoice.objects.count() == count
    assert tokyo.filter(bill_month="2026-06-01", market__gt=0).exists()
    assert not Hold.objects.exists()


def test_the_demo_leaves_a_database_with_real_data_alone(db):
    load("plans", samples.PLANS)
    assert "real data" in run("demo", "--no-serve", status=1).said
    assert not User.objects.exists()
