"""Entering or setting aside one read by hand."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.invoicing import inputs
from billing.models import Hold, Invoice, Read
from billing.resources.reads import ReadResource
from bizden import changes
from bizden.db import locks
from bizden.errors import Refused
from bizden.tables.headers import Layout
from bizden.tables.importing import EDIT_LOCK
from bizden.tables.report import Finding, Row, Source


@transaction.atomic
def enter(typed: Mapping[str, str], *, user: Any) -> tuple[list[Finding], list[Finding]]:
    """Stores it as an import of one row would. Returns the errors, with which nothing is stored, and the warnings."""
    locks.hold(EDIT_LOCK)
    resource = ReadResource(user_id=user.pk)
    layout = Layout({name: (position, name) for position, name in enumerate(typed)})
    with closing(resource.report) as report:
        resource.import_data([Row(Source("", layout=layout), 0, list(typed.values()), {})], use_transactions=False)
        if errors := list(report.findings("error")):
            transaction.set_rollback(True)
        else:
            changes.announce(resource.scopes)
        return errors, list(report.findings("warning"))


@transaction.atomic
def set_aside(read: Read) -> None:
    """For a read entered by mistake. It stays on record and is never billed."""
    locks.hold(EDIT_LOCK)
    inputs.lock([read.pk])
    if read.invoices.filter(status=Invoice.Status.ISSUED).exists():
        raise Refused(_("This read has an issued invoice. Cancel the invoice instead."))
    read.invoices.filter(status=Invoice.Status.DRAFT).delete()
    Hold.objects.filter(read=read).delete()
    Read.objects.filter(pk=read.pk).update(void=True)
