"""Puts the rows of a `format-N.json` into an empty database, in the tables as its release had them."""

import json
from functools import cache
from pathlib import Path

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

LAST_MIGRATIONS = {
    1: dict.fromkeys(["bizden", "tariffs", "billing", "notices"], "0001_initial"),
    2: {
        "bizden": "0001_initial",
        "tariffs": "0003_fill_in_more_tariffs",
        "billing": "0004_search_by_pairs",
        "receivables": "0001_initial",
        "notices": "0002_delivery",
        "reminders": "0001_initial",
    },
}


@cache
def released(number):
    return json.loads(Path(__file__).with_name(f"format-{number}.json").read_text("utf-8"))


def restore(number):
    executor = MigrationExecutor(connection)
    libraries = [node for node in executor.loader.graph.leaf_nodes() if node[0] == "auth"]
    apps = executor.migrate([*libraries, *LAST_MIGRATIONS[number].items()]).apps
    with transaction.atomic():
        for row in released(number)["rows"]:
            model = apps.get_model(row["model"])
            given = {model._meta.get_field(name): value for name, value in row["fields"].items()}
            columns = model._meta.concrete_fields
            own = {field.attname: field.to_python(value) for field, value in given.items() if field in columns}
            model(pk=row["pk"], **own).save_base(raw=True)
    # A later migration meets the release's triggers, which refuse any change to what was issued or sent.
    triggers = released(number).get("triggers", {}).get(connection.vendor, [])
    with connection.cursor() as cursor:
        for statement in (*connection.ops.sequence_reset_sql(no_style(), apps.get_models()), *triggers):
            cursor.execute(statement)
