from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from bizden import commands
from bizden.access import devices
from bizden.errors import Refused


class Command(commands.Command):
    help = "Forgets a user's authenticator app and recovery codes, for one who has lost both."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def run(self, **options: Any) -> None:
        if not (user := User.objects.filter(username=options["username"]).first()):
            raise Refused(_("There is no account of that name."))
        devices.remove(user)
        self.say(_("Two-step login was reset for: %(names)s") % {"names": user.username})
