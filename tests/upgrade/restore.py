"""Puts the rows of `format-1.json` into an empty database, in the tables as the release had them."""

import json
from pathlib import Path

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

RELEASED = json.loads(Path(__file__).with_name("format-1.json").read_text("utf-8"))
OURS = ("bizden", "tariffs", "billing", "notices")


def restore():
    executor = MigrationExecutor(connection)
    libraries = [node for node in executor.loader.graph.leaf_nodes() if node[0] == "auth"]
    apps = executor.migrate([*libraries, *((app, "0001_initial") for app in OURS)]).apps
    with transaction.atomic():
        for row in RELEASED["rows"]:
            model = apps.get_model(row["model"])
            given = {model._meta.get_field(name): value for name, value in row["fields"].items()}
            own = {field.attname: field.to_python(value) for field, value in given.items() if not field.many_to_many}
            model(pk=row["pk"], **own).save_base(raw=True)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), apps.get_models()):
            cursor.execute(statement)
