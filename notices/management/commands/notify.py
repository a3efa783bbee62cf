from argparse import ArgumentParser
from typing import Any

from notices.delivery import preparing
from notices.management.delivering import DeliveringCommand, file_name
from notices.models import Message
from notices.revisions import consent

__all__ = ["Command", "file_name"]


class Command(DeliveringCommand):
    help = "Prepares one notice of a revision for each affected customer."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("revision")
        self.add_delivery_arguments(parser)
        parser.add_argument(
            "--confirmation", action="store_true", help="the confirmation that follows the change instead"
        )

    def run(self, **options: Any) -> None:
        revision = consent.published(options["revision"])
        self.refuse_early(options)
        kind = Message.Kind.CONFIRMATION if options["confirmation"] else Message.Kind.NOTICE
        selection = {"revision": revision.pk, "kind": kind}
        self.run_job(preparing.PrepareLetters.name, selection, subject=revision.code)
        self.deliver(selection, options, subject=revision.code)
