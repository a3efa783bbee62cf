import zipfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from billing.invoicing.documents import InvoicePdfs
from bizden import commands
from bizden.models import Job
from bizden.months import iso_month


class Command(commands.Command):
    help = "Writes one PDF for each issued, current invoice of a bill month."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=commands.month_argument)
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")

    def run(self, **options: Any) -> None:
        month, folder = iso_month(options["month"]), options["out"]
        folder.mkdir(parents=True, exist_ok=True)

        def unpack(job: Job) -> None:
            """Moves the documents out of the database as they arrive."""
            for stored in job.files.all():
                with stored.open() as content, zipfile.ZipFile(content) as archive:
                    archive.extractall(folder)
                stored.delete()

        self.run_job(InvoicePdfs.name, {"month": month}, subject=month, meanwhile=unpack)
