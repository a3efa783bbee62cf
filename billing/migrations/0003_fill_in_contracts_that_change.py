"""Apart from the change of the tables, as PostgreSQL cannot do both in one transaction."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Value
from django.db.models.functions import Concat

from bizden.text import heard_key


def add_other_to_declines(apps: Apps, editor: object) -> None:
    """A decline holds every amount of the correction, and there is one more now."""
    joined = Concat("figures", Value(" 0.00"))
    apps.get_model("billing", "Decline").objects.update(figures=joined)


def index_customers(apps: Apps, editor: object) -> None:
    """The search takes more spellings, and addresses too."""
    model, last = apps.get_model("billing", "Customer"), 0
    while customers := list(model.objects.filter(pk__gt=last).order_by("pk")[:2000]):
        for row in customers:
            row.search_key = " ".join(map(heard_key, (row.code, row.name, row.kana)))
            row.contact_key = " ".join(map(heard_key, (row.phone, row.postal_code, row.address)))
        model.objects.bulk_create(
            customers, update_conflicts=True, unique_fields=["id"], update_fields=["search_key", "contact_key"]
        )
        last = customers[-1].pk


def index_sites(apps: Apps, editor: object) -> None:
    model, last = apps.get_model("billing", "Contract"), 0
    while contracts := list(model.objects.filter(pk__gt=last).exclude(site_address="").order_by("pk")[:2000]):
        for row in contracts:
            row.site_key = heard_key(row.site_address)
        model.objects.bulk_create(contracts, update_conflicts=True, unique_fields=["id"], update_fields=["site_key"])
        last = contracts[-1].pk


class Migration(migrations.Migration):
    dependencies = [("billing", "0002_contracts_that_change")]

    operations = [
        migrations.RunPython(add_other_to_declines, migrations.RunPython.noop),
        migrations.RunPython(index_customers, migrations.RunPython.noop),
        migrations.RunPython(index_sites, migrations.RunPython.noop),
    ]
