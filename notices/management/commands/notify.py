from argparse import ArgumentParser
from pathlib import Path
from typing import Any
from urllib.parse import quote

from django.conf import settings
from django.utils.translation import gettext as _

from bizden import commands
from notices import consent, mailing, outbox, preparing, printing
from notices.models import Message


def file_name(customer_code: str) -> str:
    """A code may hold a slash or another character that a file name cannot."""
    return "".join(quote(c, safe="") if c in '/\\:*?"<>|%' else c for c in customer_code) + ".pdf"


class Command(commands.Command):
    help = "Prepares one notice of a revision for each affected customer."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("revision")
        parser.add_argument("--out", type=Path, metavar="DIR", help="write <customer_code>.pdf for each")
        parser.add_argument("--send", action="store_true", help="mail those who agreed to e-mail")
        parser.add_argument(
            "--posted-on", type=commands.date_argument, metavar="DATE", help="record the others as posted"
        )
        parser.add_argument(
            "--confirmation", action="store_true", help="the confirmation that follows the change instead"
        )

    def run(self, **options: Any) -> None:
        revision, out, posted_on = consent.published(options["revision"]), options["out"], options["posted_on"]
        if options["send"]:
            mailing.require_issuer()
        if posted_on:
            outbox.refuse_future(posted_on)
        selection = {
            "revision": revision.pk,
            "kind": Message.Kind.CONFIRMATION if options["confirmation"] else Message.Kind.NOTICE,
        }
        if out:
            out.mkdir(parents=True, exist_ok=True)
        self.run_job(preparing.PrepareLetters.name, selection, subject=revision.code)
        if out:  # Oldest first, so that a customer with two letters is left with the later.
            for code, pdf in (
                outbox.selected(selection).order_by("pk").values_list("customer__code", "pdf").iterator(50)
            ):
                (out / file_name(code)).write_bytes(pdf or b"")
        if options["send"]:
            self.run_job(mailing.Mailing.name, selection, subject=revision.code)
            if settings.MAIL_GOES_TO_FILES:
                self.say(_("No mail server is set (EMAIL_URL), so mail is written to files in the data folder."))
        if posted_on:
            messages = outbox.selected(selection).filter(channel=Message.Channel.POST, out_on=None)
            if count := messages.filter(address="").count():
                self.say(f"{_('Warning')}: " + _("Letters without an address: %(count)s") % {"count": count})
            self.say(_("Recorded as posted: %(count)s") % {"count": printing.record_posting(messages, posted_on)})
        self.say(_("Not gone out yet: %(count)s") % {"count": outbox.selected(selection).filter(out_on=None).count()})
