import sys
from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from billing.invoicing import runs
from billing.models import Hold
from bizden import commands
from bizden.months import iso_month
from tariffs import gaps

LISTED = 20


class Command(commands.Command):
    help = "Drafts an invoice for each read that has no issued one."
    kind = runs.BillRun.name

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("months", nargs="*", type=commands.month_argument, metavar="month", help="default: all")
        parser.add_argument("--issue", action="store_true", help="number and freeze them")

    def run(self, **options: Any) -> None:
        if options["issue"] and self.kind == runs.BillRun.name and (reads := runs.unissued(options["months"])).exists():
            for warning in runs.warnings_before_issue(reads):
                self.say(f"{_('Warning')}: {warning}")
        months = [iso_month(month) for month in options["months"]]
        subject = " ".join(months) if len(months) < 4 else f"{min(months)} … {max(months)}"
        job = self.run_job(self.kind, {"months": months, "issue": options["issue"]}, subject=subject)
        if job.counts.get("held"):
            self.list_held(options["months"])
            sys.exit(commands.SOME_HELD)

    def list_held(self, months: list[date]) -> None:
        held = Hold.objects.filter(bill_month__in=months) if months else Hold.objects.all()
        held = held.order_by("-billed", "pk") if self.kind != runs.BillRun.name else held.filter(billed=False)
        for hold in held.select_related("read__contract")[:LISTED]:
            self.say(f"{_('held')}: {hold.read.contract.supply_point} {hold.read.read_date} {gaps.message(hold.gaps)}")
        self.say(_("For the whole list: bizden export_file held"))
