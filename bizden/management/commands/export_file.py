from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from bizden import commands
from bizden.tables import kinds, writers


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
        parser.add_argument("--out", type=table_path, metavar="FILE")

    def run(self, **options: Any) -> None:
        table = kinds.exports[options["kind"]].chosen(month=options["month"], revision=options["revision"])
        if out := options["out"]:
            is_csv = out.suffix.lower() == ".csv"
            with out.open("wb") as file:
                file.writelines(writers.csv_bytes(table, for_excel=True) if is_csv else writers.xlsx_bytes(table))
        elif binary := getattr(self.stdout, "buffer", None):
            binary.writelines(writers.csv_bytes(table))  # UTF-8 whatever the terminal's encoding.
            binary.flush()
        else:
            for piece in writers.csv_bytes(table):
                self.stdout.write(piece.decode(), ending="")
