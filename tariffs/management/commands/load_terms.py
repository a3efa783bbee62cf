from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext as _

from bizden import commands
from bizden.errors import Refused
from bizden.models import Job
from tariffs.terms_files import loading, reading


class Command(commands.Command):
    help = "Reads series of terms from TOML files, all or nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="file")
        parser.add_argument("--publish", action="store_true", help="publish them, without an impact preview")

    def run(self, **options: Any) -> None:
        files, problems = [], []
        for path in options["files"]:
            try:
                with path.open("rb") as file:
                    files.append(reading.read(path.name, file.read(reading.MOST_BYTES + 1)))
            except Refused as refusal:
                problems.append(str(refusal))
        if problems:
            raise Refused("\n".join([_("Nothing was loaded."), *problems]))
        last_job = Job.objects.aggregate(last=Max("pk", default=0))["last"]
        outcome = loading.load(files, publish=options["publish"])
        for warning in outcome.warnings:
            self.say(f"{_('Warning')}: {warning}")
        counts = {"new": len(outcome.added), "changed": len(outcome.changed), "unchanged": len(outcome.unchanged)}
        self.say(_("%(new)s new, %(changed)s changed, %(unchanged)s unchanged") % counts)
        for recalculation in Job.objects.filter(pk__gt=last_job, kind="recalculate", created_by=None):
            self.report(self.wait(recalculation, here=not self.workers_answer()))
