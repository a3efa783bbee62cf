"""Entering, setting aside or restoring one read by hand."""

from collections.abc import Mapping
from contextlib import closing

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from billing.actions import sites
from billing.models import Invoice, Read
from billing.models.identifiers import parse_supply_point
from billing.resources.reads import ReadResource
from billing.supply import periods
from bizden import changes
from bizden.actions import Subject, doing
from bizden.actions.undo import MISTAKE
from bizden.db import locks
from bizden.errors import Refused
from bizden.money import plain
from bizden.staff import Staff
from bizden.tables.dates import parse_date
from bizden.tables.headers import Layout
from bizden.tables.importing import EDIT_LOCK
from bizden.tables.report import Finding, Row, Source


def enter(typed: Mapping[str, str], *, user: Staff, dry_run: bool = False) -> tuple[list[Finding], list[Finding]]:
    """Stores the read as an import of one row would. Returns the errors, with which nothing is stored, and warnings."""
    try:
        point = parse_supply_point(typed["supply_point"])
        day = parse_date(typed.get("old_read_date") or typed["read_date"])
    except (KeyError, ValueError):
        return _import(typed, user=user, keep=False)  # The import words the error.
    if dry_run:
        return _import(typed, user=user, keep=False)
    stored = Read.objects.filter(contract__supply_point=point, read_date=day, void=False).first()
    title, right = (_("Read corrected"), "change") if stored else (_("Read entered"), "add")
    with doing(title, f"billing.{right}_read", Subject.of(points=[point]), user=user) as action:
        if stored:
            action.typed(stored, *(name for name, value in typed.items() if value or name == "summer_kwh"))
        return _import(typed, user=user, keep=True)


@transaction.atomic
def _import(typed: Mapping[str, str], *, user: Staff, keep: bool) -> tuple[list[Finding], list[Finding]]:
    locks.hold(EDIT_LOCK)
    resource = ReadResource(user_id=user.pk)
    resource.is_by_hand = True
    layout = Layout({name: (position, name) for position, name in enumerate(typed)})
    with closing(resource.report) as report:
        resource.import_data([Row(Source("", layout=layout), 0, list(typed.values()), {})], use_transactions=False)
        if (errors := list(report.findings("error"))) or not keep:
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


def set_aside(read: Read) -> None:
    """Keeps a read that was entered by mistake on record, and out of every bill run."""
    with doing(_("Read set aside"), "billing.change_read", Subject.of(points=[read.contract.supply_point])) as action:
        if read.invoices.filter(status=Invoice.Status.ISSUED).exists():
            raise Refused(_("This read has an issued invoice. Cancel the invoice instead."))
        action.typed(read, "void")
        periods.void([read])


def restore(read: Read, *, user: Staff) -> Read:
    """Takes a read that was set aside into use again. The next run bills it afresh."""
    point = read.contract.supply_point
    with doing(_("Read entered again"), "billing.change_read", Subject.of(points=[point]), user=user) as action:
        same_day = Read.objects.filter(contract__supply_point=point, read_date=read.read_date, void=False)
        if read.is_placeholder or same_day.exists():
            raise Refused(_("The supply point already has a read on that day."))
        if errors := enter(as_typed(read), user=user, dry_run=True)[0]:
            raise Refused(" ".join(error.message for error in errors))
        action.typed(read, "void")
        Read.objects.filter(pk=read.pk).update(void=False)
        sites.realign([point], action, reason=MISTAKE)
        return same_day.get()
