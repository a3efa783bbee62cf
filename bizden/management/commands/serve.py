from argparse import ArgumentParser
from typing import Any

import waitress
from django.conf import settings
from django.utils.translation import gettext as _

from bizden import commands
from bizden.tables.cells import MAX_FILE_BYTES


class Command(commands.Command):
    help = "Serves the staff screens with a production WSGI server."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)

    def run(self, **options: Any) -> None:
        from bizden.wsgi import application

        host, port = options["host"], options["port"]
        if host not in ("0.0.0.0", "::"):
            settings.ALLOWED_HOSTS.append(host)
        server = waitress.create_server(
            application,
            host=host,
            port=port,
            threads=8,
            ident="bizden",
            max_request_body_size=2 * MAX_FILE_BYTES,
            clear_untrusted_proxy_headers=not settings.BEHIND_HTTPS,
        )
        self.say(_("Serving on %(url)s (Ctrl-C stops it)") % {"url": f"http://{host}:{port}/"})
        server.run()
