"""Apart from the change of the tables, as PostgreSQL cannot do both in one transaction."""

from decimal import Decimal

from django.apps.registry import Apps
from django.db import migrations


def sum_each_day(apps: Apps, editor: object) -> None:
    """Other windows than the calendar month are made from these sums."""
    for mean in apps.get_model("tariffs", "MarketMean").objects.all():
        spot = apps.get_model("tariffs", "SpotPrice").objects.filter(day__year=mean.month.year, day__month=mean.month.month)
        days: dict[int, list[Decimal]] = {}
        for day, price in spot.exclude(**{mean.area: None}).order_by("day").values_list("day", mean.area):
            days.setdefault(day.day, []).append(price)
        mean.days = [[day, str(sum(prices)), len(prices)] for day, prices in days.items()]
        mean.save()


def mend_draft_codes(apps: Apps, editor: object) -> None:
    """A draft could take a dot from its series' code, and no page could then link to it."""
    revisions = apps.get_model("tariffs", "Revision").objects
    for draft in revisions.filter(status="draft"):
        code = "".join(c if c.isascii() and (c.isalnum() or c in "-_") else "-" for c in draft.code)
        if code != draft.code:
            draft.code = f"{code[:50]}-{draft.pk}" if revisions.filter(code=code).exists() else code
            draft.save()


def label_presets(apps: Apps, editor: object) -> None:
    labels = {"fuel-only": "燃料費調整のみ", "market-cost": "市場原価調整", "kagawa": "香川電力供給", "procurement": "電源調達調整"}
    for code, label in labels.items():
        apps.get_model("tariffs", "Terms").objects.filter(code=code, name="電気需給約款").update(label=label)


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0002_more_tariffs")]

    operations = [
        migrations.RunPython(sum_each_day, migrations.RunPython.noop),
        migrations.RunPython(mend_draft_codes, migrations.RunPython.noop),
        migrations.RunPython(label_presets, migrations.RunPython.noop),
    ]
