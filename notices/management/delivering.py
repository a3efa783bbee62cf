"""What commands that prepare letters share: writing them to files, mailing them, and recording the posting."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

from django.conf import settings
from django.db.models import Q
from django.utils.translation import gettext as _

from bizden import commands
from bizden.db import bulk
from bizden.errors import refuse_future
from notices.delivery import backlog, cautions, mailing, outbox, printing
from notices.models import Message


def file_name(customer_code: str) -> str:
    """A code may hold a slash or another character that a file name cannot."""
    return "".join(quote(c, safe="") if c in '/\\:*?"<>|%' else c for c in customer_code) + ".pdf"


class DeliveringCommand(commands.Command):
    def add_delivery_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--out", type=Path, metavar="DIR", help="write <customer_code>.pdf for each")
        parser.add_argument("--send", action="store_true", help="mail those who agreed to e-mail")
        parser.add_argument(
            "--posted-on", type=commands.date_argument, metavar="DATE", help="record the others as posted"
        )

    def refuse_early(self, options: Mapping[str, Any]) -> None:
        """Call it before preparing anything, so that a refusal leaves nothing changed."""
        if options["send"]:
            mailing.require_issuer()
        if options["posted_on"]:
            refuse_future(options["posted_on"])
        if options["out"]:
            options["out"].mkdir(parents=True, exist_ok=True)

    def deliver(self, selection: outbox.Selection, options: Mapping[str, Any], *, subject: str = "") -> None:
        going = outbox.waiting(selection) | outbox.selected(selection).filter(state=Message.State.PRINTED)
        if day := options["posted_on"]:
            by_post = going.filter(channel=Message.Channel.POST)
            by_mail = going.filter(channel=Message.Channel.EMAIL) if options["send"] else going.none()
            self._warn(*cautions.before_going(by_mail), *cautions.before_going(by_post, day))
        else:
            self._warn(*cautions.before_going(going))
        if options["out"]:
            self._write(selection, options["out"])
        if options["send"]:
            self.run_job(mailing.Mailing.name, dict(selection), subject=subject)
            if settings.MAIL_GOES_TO_FILES:
                self.say(_("No mail server is set (EMAIL_URL), so mail is written to files in the data folder."))
        if day:
            letters = backlog.messages_not_out(selection).filter(channel=Message.Channel.POST)
            if count := letters.filter(address="").count():
                self._warn(_("Letters without an address: %(count)s") % {"count": count})
            # Not refused: a program may be recording what went out before bizden was in use.
            self._warn(cautions.too_early(letters, day))
            self.say(_("Recorded as posted: %(count)s") % {"count": printing.record_posting(letters, day)})
        self.say(_("Not gone out yet: %(count)s") % {"count": backlog.messages_not_out(selection).count()})

    def _warn(self, *warnings: str) -> None:
        for warning in filter(None, warnings):
            self.say(f"{_('Warning')}: {warning}")

    def _write(self, selection: outbox.Selection, folder: Path) -> None:
        """A revision's letters are written whether or not they have gone; of other kinds, only those still to go."""
        waiting = outbox.waiting(selection)
        for ids in bulk.batched(list(waiting.values_list("pk", flat=True)), 1000):
            outbox.check(Message.objects.filter(pk__in=ids, state=Message.State.WAITING))
        states = [*Message.ON_ITS_WAY, *(Message.OUT if "revision" in selection else [])]
        wanted = outbox.selected(selection).filter(Q(state__in=states) | Q(pk__in=waiting.filter(held="").values("pk")))
        # Oldest first, so that a customer with two letters is left with the later.
        for message in wanted.select_related("customer").order_by("pk").iterator(50):
            (folder / file_name(message.customer.code)).write_bytes(outbox.document(message))
