"""Holds the audit's findings against the model."""

import csv
import io

from django.core.management import CommandError, call_command

from tests.year.comparing import Disagreement
from tests.year.model import findings


def compare(books, owed):
    out = io.StringIO()
    try:
        call_command("audit", stdout=out, stderr=io.StringIO())
        status = 0
    except (CommandError, SystemExit) as leaving:
        status = getattr(leaving, "returncode", None) or leaving.code
    rows = csv.DictReader(io.StringIO(out.getvalue()))
    found = {(row["check"], row["customer_code"], row["supply_point"]): row["message"] for row in rows}
    assert status == (3 if found else 0)
    must, may = findings.bounds(books, owed)
    for key in sorted(found.keys() - may):
        raise Disagreement(f"the audit finds {key[0]}", (key, found[key]))
    for key in sorted(must - {(check.replace("waiver", "fee"), *site) for check, *site in found}):
        raise Disagreement(f"the audit misses {key[0]}", key)
