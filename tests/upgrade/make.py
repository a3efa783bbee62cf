"""Writes `format-N.json`: a small office's rows, with what it exported and printed.

It runs inside the release, on an empty SQLite database, so `office_N.py` imports modules by that release's names.
Copy this folder, as it was when the fixture was added, into a checkout of the release, and run:

    manage.py shell -v0 -c 'from tests.upgrade.make import write; write(2)'

A fixture is written once. If a later version prints something else, that version is wrong.
"""

import importlib
import io
import json
from pathlib import Path

from django.apps import apps
from django.core.management import call_command

from bizden.db import triggers
from tests.helpers import run
from tests.upgrade import seen

LEFT_OUT = ["contenttypes", "auth.permission", "auth.group", "sessions"]


def guards():
    """The statements with which the release freezes finished records. No migration has them."""
    found = {"sqlite": [], "postgresql": []}
    for model in apps.get_models():
        if freeze := vars(model).get("freeze"):
            columns = [field.column for field in model._meta.concrete_fields]
            kept = [f'"{column}"' for column in columns if column not in freeze.may_change]
            for vendor, statements in (("sqlite", triggers._sqlite), ("postgresql", triggers._postgres)):
                found[vendor] += (" ".join(text.split()) for text in statements(model._meta.db_table, kept, freeze))
    return found


def write(number):
    office = importlib.import_module(f"tests.upgrade.office_{number}")
    run("migrate")
    run("load_presets")
    office.work()
    rows = io.StringIO()
    call_command("dumpdata", exclude=LEFT_OUT, stdout=rows)
    head = {"pdfs": seen.printed(number), "exports": seen.exports(office.EXPORTS), "triggers": guards()}
    parts = "".join(f'"{name}": {json.dumps(part, ensure_ascii=False, indent=0)},\n' for name, part in head.items())
    lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in json.loads(rows.getvalue()))
    Path(__file__).with_name(f"format-{number}.json").write_text(f'{{{parts}"rows": [\n{lines}]}}\n', "utf-8")
