from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from bizden import commands
from bizden.errors import Refused
from tariffs.models import Revision, Terms
from tariffs.terms_files import writing


class Command(commands.Command):
    help = "Prints a series' published revisions as a terms file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code")

    def run(self, **options: Any) -> None:
        if (terms := Terms.objects.filter(code=options["code"]).first()) is None:
            known = ", ".join(Terms.objects.values_list("code", flat=True)) or "-"
            raise Refused(_("This code is not registered. Registered codes: %(codes)s") % {"codes": known})
        text = writing.dump(terms, terms.revisions.filter(status=Revision.Status.PUBLISHED).order_by("effective"))
        if binary := getattr(self.stdout, "buffer", None):
            binary.write(text.encode())  # UTF-8 whatever the terminal's encoding.
            binary.flush()
        else:
            self.stdout.write(text, ending="")
