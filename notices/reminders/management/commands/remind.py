from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from billing.receivables import books
from bizden import commands
from bizden.errors import refuse_future
from notices.management.delivering import DeliveringCommand
from notices.models import Message
from notices.reminders.preparing import PrepareReminders


class Command(DeliveringCommand):
    help = "Prepares the reminders that are due."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--on", type=commands.date_argument, metavar="DATE", help="the letters' date; today by default"
        )
        self.add_delivery_arguments(parser)

    def run(self, **options: Any) -> None:
        day = options["on"] or timezone.localdate()
        books.required()
        refuse_future(day)
        self.refuse_early(options)
        self.run_job(PrepareReminders.name, {"on": day.isoformat()}, subject=str(day))
        self.deliver({"kind": Message.Kind.REMINDER}, options, subject=str(day))
