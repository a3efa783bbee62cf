"""Apart from the change of the tables, as PostgreSQL cannot do both in one transaction."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Value
from django.db.models.functions import Concat


def add_other_to_declines(apps: Apps, editor: object) -> None:
    """A decline holds every amount of the correction, and there is one more now."""
    joined = Concat("figures", Value(" 0.00"))
    apps.get_model("billing", "Decline").objects.update(figures=joined)


class Migration(migrations.Migration):
    dependencies = [("billing", "0002_contracts_that_change")]

    operations = [
        migrations.RunPython(add_other_to_declines, migrations.RunPython.noop),
    ]
