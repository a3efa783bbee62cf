import sys
from collections.abc import Iterator
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.review.audit import running
from bizden import commands
from bizden.formatting import number
from bizden.tables import writers

HAS_FINDINGS = 3


class Command(commands.Command):
    help = "Checks the books and prints the findings as CSV. It changes nothing. The exit status is 3 if there are any."
    works_in_batches = True

    def run(self, **options: Any) -> None:
        self.count = 0
        if running.recalculation_waits():
            self.say("Warning: " + _("A recalculation has not finished. Its corrections may put some findings right."))
        self.put(writers.csv_bytes(running.table(self.counted())))
        self.say(_("Open findings: %(count)s") % {"count": number(self.count)})
        if self.count:
            sys.exit(HAS_FINDINGS)

    def counted(self) -> Iterator[running.Found]:
        for found in running.unaccepted(timezone.localdate()):
            self.count += 1
            yield found
