import sqlite3
from argparse import ArgumentParser
from contextlib import closing
from pathlib import Path
from typing import Any

from django.db import connection
from django.utils.translation import gettext as _

from bizden import commands
from bizden.db import is_postgres
from bizden.errors import Refused


class Command(commands.Command):
    help = "Copies the SQLite database to a new file, safely while it is in use."
    needs_migrated_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def run(self, **options: Any) -> None:
        if is_postgres():
            raise Refused(_("Back up PostgreSQL with pg_dump."))
        options["file"].touch(mode=0o600, exist_ok=False)
        connection.ensure_connection()
        with closing(sqlite3.connect(options["file"])) as copy:
            connection.connection.backup(copy)
        self.say(options["file"])
