from typing import Any

from django.utils.translation import gettext as _

from bizden import commands
from tariffs import presets


class Command(commands.Command):
    help = "Loads the preset terms and the tax rate, published. It never overwrites an edit."

    def run(self, **options: Any) -> None:
        self.say(_("Presets added: %(count)s") % {"count": presets.load()})
