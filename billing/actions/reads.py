"""Entering, setting aside or restoring one read by hand."""

from collections.abc import Mapping
from contextlib import closing

from django.db import transaction
from django.utils.translation import gettext as _

from billing.invoicing import inputs
from billing.models import Invoice, Read
from billing.resources.reads import ReadResource
from billing.supply import periods
from bizden import changes
from bizden.db import locks
from bizden.errors import Refused
from bizden.money import plain
from bizden.staff import Staff
from bizden.tables.headers import Layout
from bizden.tables.importing import EDIT_LOCK
from bizden.tables.report import Finding, Row, Source


@transaction.atomic
def enter(typed: Mapping[str, str], *, user: Staff, dry_run: bool = False) -> tuple[list[Finding], list[Finding]]:
    """Stores it as an import of one row would. Returns the errors, with which nothing is stored, and the warnings."""
    locks.hold(EDIT_LOCK)
    resource = ReadResource(user_id=user.pk)
    layout = Layout({name: (position, name) for position, name in enumerate(typed)})
    with closing(resource.report) as report:
        resource.import_data([Row(Source("", layout=layout), 0, list(typed.values()), {})], use_transactions=False)
        if (errors := list(report.findings("error"))) or dry_run:
            transaction.set_rollback(True)
        else:
            changes.announce(resource.scopes)
        return errors, list(report.findings("warning"))


def as_typed(read: Read) -> dict[str, str]:
    """What was stated about the read, as `enter` takes it."""
    return {
        "supply_point": read.contract.supply_point,
        "read_date": str(read.read_date),
        "period_start": str(read.period_start) if read.start_given else "",
        "bill_month": f"{read.bill_month:%Y-%m}" if read.month_given else "",
        "kwh": plain(read.kwh),
        "summer_kwh": "" if read.summer_kwh is None else plain(read.summer_kwh),
    }


@transaction.atomic
def set_aside(read: Read) -> None:
    """For a read entered by mistake. It stays on record and is never billed."""
    inputs.lock_everything()
    if read.invoices.filter(status=Invoice.Status.ISSUED).exists():
        raise Refused(_("This read has an issued invoice. Cancel the invoice instead."))
    periods.void([read])


@transaction.atomic
def restore(read: Read, *, user: Staff) -> Read:
    """Enters a read that was set aside again, as a new one that is billed afresh."""
    locks.hold(EDIT_LOCK)
    same_day = Read.objects.filter(contract__supply_point=read.contract.supply_point, read_date=read.read_date)
    if same_day.filter(void=False).exists():
        raise Refused(_("The supply point already has a read on that day."))
    if errors := enter(as_typed(read), user=user)[0]:
        raise Refused(" ".join(error.message for error in errors))
    return same_day.get(void=False)
