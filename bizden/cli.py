"""The `bizden` command."""

import atexit
import gc
import sys

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import OperationalError
from django.utils.translation import gettext as _

from bizden import environment


def main() -> None:
    atexit.register(gc.freeze)  # Or leaving collects every module and model, for a fifth of a short command's time.
    environment.settle_or_exit()
    try:
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    except OperationalError as error:  # From Django's own commands, such as migrate.
        if "--traceback" in sys.argv:
            raise
        sys.exit(_("The database does not answer: %(error)s") % {"error": " ".join(str(error).split())})
