import sys
from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing import flags, issuing, runs
from billing.models import Hold, Invoice
from bizden import commands
from bizden.months import iso_month
from tariffs import gaps

LISTED = 20


class Command(commands.Command):
    help = "Drafts an invoice for each read that has no issued one."
    kind, works_in_batches = runs.BillRun.name, True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("months", nargs="*", type=commands.month_argument, metavar="month", help="default: all")
        parser.add_argument("--issue", action="store_true", help="number and freeze them")
        parser.add_argument(
            "--on", type=commands.date_argument, metavar="DATE", help="the day of issue; default: today"
        )
        parser.add_argument("--skip-flagged", action="store_true", help="leave unlikely bills as drafts")

    def run(self, **options: Any) -> None:
        issue, on, started = options["issue"], options["on"], timezone.now()
        if issue or on:
            issuing.issue_day(on)
        if issue and self.kind == runs.BillRun.name and (reads := runs.unissued(options["months"])).exists():
            for warning in runs.warnings_before_issue(reads):
                self.say(f"{_('Warning')}: {warning}")
        months = [iso_month(month) for month in options["months"]]
        subject = " ".join(months) if len(months) < 4 else f"{min(months)} … {max(months)}"
        params = {
            "months": months,
            "issue": issue,
            "on": on and on.isoformat(),
            "skip_flagged": options["skip_flagged"],
        }
        counts = self.run_job(self.kind, params, subject=subject).counts
        if count := counts.get("issued_flagged"):
            issued = Invoice.objects.filter(status="issued", written_at__gte=started, accepted_by="").exclude(flags="")
            self.list_flagged(issued, _("Warning"))
            self.say(
                f"{_('Warning')}: "
                + _("Issued though flagged: %(count)s. --skip-flagged keeps such bills back.") % {"count": count}
            )
        if counts.get("flagged"):
            drafts = flags.unaccepted().filter(replaces__isnull=self.kind == runs.BillRun.name)
            self.list_flagged(drafts.filter(bill_month__in=options["months"]) if months else drafts, _("flagged"))
            self.say(_("For the whole list: bizden export_file flags"))
        if counts.get("held"):
            self.list_held(options["months"])
        if counts.get("held") or counts.get("flagged"):
            sys.exit(commands.SOME_HELD)

    def list_flagged(self, invoices: QuerySet[Invoice], label: str) -> None:
        for invoice in invoices.defer("lines").order_by("pk")[:LISTED]:
            reasons = " ".join(f"[{flag}] {message}" for flag, message in flags.described(invoice))
            self.say(f"{label}: {invoice} {invoice.supply_point} {invoice.read_date} {reasons}")

    def list_held(self, months: list[date]) -> None:
        held = Hold.objects.filter(bill_month__in=months) if months else Hold.objects.all()
        held = held.order_by("-billed", "pk") if self.kind != runs.BillRun.name else held.filter(billed=False)
        for hold in held.select_related("read__contract")[:LISTED]:
            self.say(f"{_('held')}: {hold.read.contract.supply_point} {hold.read.read_date} {gaps.message(hold.gaps)}")
        self.say(_("For the whole list: bizden export_file held"))
