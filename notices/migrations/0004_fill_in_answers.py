"""Gives each request to leave the dates that it replaced, which used to be looked up in the contract's history."""

from django.apps.registry import Apps
from django.db import migrations


def fill_in(apps: Apps, editor: object) -> None:
    history = apps.get_model("billing", "HistoricalContract").objects.order_by("-history_date", "-history_id")
    for answer in apps.get_model("notices", "Answer").objects.filter(choice="leave"):
        if then := history.filter(id=answer.contract_id, history_date__lt=answer.recorded_at).first():
            answer.replaced_request, answer.replaced_end = then.cancel_requested, then.end_date
            answer.save()


class Migration(migrations.Migration):
    dependencies = [("notices", "0003_what_an_answer_replaced"), ("billing", "0005_one_way_to_change")]
    operations = [migrations.RunPython(fill_in, migrations.RunPython.noop)]
