"""What the tests of the audit share."""

import csv
import io
from contextlib import suppress

from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from billing.invoicing import decisions
from billing.models import Invoice
from tests.helpers import finish_jobs


def audit():
    """The command's rows, as (check, customer, message), once the waiting jobs are done."""
    finish_jobs()
    out = io.StringIO()
    with suppress(SystemExit):
        call_command("audit", stdout=out, stderr=io.StringIO())
    rows = csv.DictReader(io.StringIO(out.getvalue()))
    return [(row["check"], row["customer_code"], row["message"]) for row in rows]


def only(check, customer, *phrases):
    found = audit()
    assert [row[:2] for row in found] == [(check, customer)], found
    assert all(phrase in found[0][2] for phrase in phrases), found


def decline_corrections():
    finish_jobs()
    drafts = list(Invoice.objects.filter(status="draft").exclude(replaces=None))
    assert drafts
    for draft in drafts:
        decisions.decline(draft, user=None, reason="少額", reviewed_at=timezone.now())


def thaw_invoices():
    """Drops the triggers that guard issued invoices, until the test's transaction is rolled back."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE billing_invoice DISABLE TRIGGER USER")
            return
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'billing_invoice'")
        for (name,) in cursor.fetchall():
            cursor.execute(f'DROP TRIGGER "{name}"')
