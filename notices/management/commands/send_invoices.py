from argparse import ArgumentParser
from typing import Any

from bizden import commands
from bizden.months import iso_month
from notices.delivery import preparing
from notices.management.delivering import DeliveringCommand
from notices.models import Message


class Command(DeliveringCommand):
    help = "Prepares one message for each customer, with the issued invoices and corrections that they still lack."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", nargs="?", type=commands.month_argument, help="a bill month; by default all")
        self.add_delivery_arguments(parser)

    def run(self, **options: Any) -> None:
        self.refuse_early(options)
        month = iso_month(options["month"]) if options["month"] else ""
        selection = {"kind": Message.Kind.INVOICE.value} | ({"month": month} if month else {})
        self.run_job(preparing.PrepareInvoices.name, selection, subject=month)
        self.deliver(selection, options, subject=month)
