from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from bizden import commands
from bizden.errors import Refused
from bizden.tables import kinds, writers
from bizden.tables.cells import Table


def table_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".csv", ".xlsx"):
        raise ArgumentTypeError("the name must end in .csv or .xlsx")
    return Path(text)


class Command(commands.Command):
    help = "Writes a table as CSV on standard output, or to a .csv or .xlsx file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=list(kinds.exports))
        parser.add_argument("--month", type=commands.month_argument)
        parser.add_argument("--revision", default="", help="for consents")
        parser.add_argument("--on", type=commands.date_argument, metavar="DATE", help="as of this day; default: today")
        parser.add_argument("--format", default="", help="for the journal")
        parser.add_argument("--out", type=table_path, metavar="FILE")

    def run(self, **options: Any) -> None:
        export, out = kinds.exports[options["kind"]], options["out"]
        content = export.chosen(**{name: options[name] for name in ("month", "revision", "on", "format")})
        as_xlsx = out and out.suffix.lower() == ".xlsx"
        if isinstance(content, Table):
            content = writers.xlsx_bytes(content) if as_xlsx else writers.csv_bytes(content, for_excel=bool(out))
        elif as_xlsx:
            raise Refused(_("This format is CSV only."))
        if out:
            with out.open("wb") as file:
                file.writelines(content)
        else:
            self.put(content)
