"""Ties dismissals and declines to what they were about. PostgreSQL needs this apart from the change of the tables."""

from django.apps.registry import Apps
from django.db import migrations


def tie_dismissals_to_reads(apps: Apps, editor: object) -> None:
    """A dismissal used to name its read by the read's days. One that names no read has lapsed."""
    reads = apps.get_model("billing", "Read").objects.filter(void=False).select_related("contract")
    for dismissal in apps.get_model("billing", "Dismissal").objects.filter(kind="not_issued", taken_back=False):
        own = reads.filter(contract=dismissal.contract_id, read_date=dismissal.to_date)
        if read := own.filter(period_start=dismissal.from_date).first():
            dismissal.read = read
            dismissal.figures = {
                "customer": read.contract.customer_id,
                "days": f"{read.period_start} {read.read_date}",
                "kwh": f"{read.kwh:.6f}",
                "total": None,
            }
        else:
            dismissal.lapsed = True
        dismissal.save()


def give_declines_their_days(apps: Apps, editor: object) -> None:
    model = apps.get_model("billing", "Decline")
    declines = list(model.objects.filter(lapsed=False).select_related("invoice__read").defer("invoice__lines"))
    for decline in declines:
        read = decline.invoice.read
        decline.period = f"{read.period_start} {read.read_date} {read.bill_month}"
    model.objects.bulk_update(declines, ["period"], batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("billing", "0005_one_way_to_change")]

    operations = [
        migrations.RunPython(tie_dismissals_to_reads, migrations.RunPython.noop),
        migrations.RunPython(give_declines_their_days, migrations.RunPython.noop),
    ]
