from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.receivables.debits import requests
from bizden import commands
from bizden.screens import filters


class Command(commands.Command):
    help = "Writes the direct-debit request for a day. Asking again for the same day writes the same file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("date", type=commands.date_argument)
        parser.add_argument("--due-by", type=commands.date_argument, metavar="DATE", help="by default the debit date")
        parser.add_argument("--out", type=Path, required=True, metavar="FILE")

    def run(self, **options: Any) -> None:
        with transaction.atomic():  # A file that cannot be written leaves no request behind.
            request, is_new = requests.make(options["date"], due_by=options["due_by"])
            options["out"].touch(mode=0o600)
        with options["out"].open("wb") as file:
            file.writelines(requests.file_of(request))
        if not is_new:
            self.say(_("This request was made before. Its file is written again, unchanged."))
        if options["due_by"] not in (None, request.due_by):
            message = _("It holds the debts due by %(day)s. To change that, discard it on its page.")
            self.say(f"{_('Warning')}: {message % {'day': request.due_by}}")
        for caution in requests.cautions(request):
            self.say(caution)
        facts = {"day": request.debit_on, "count": filters.number(request.count), "total": filters.yen(request.total)}
        self.say(_("Debit of %(day)s: %(count)s customers, %(total)s") % facts)
