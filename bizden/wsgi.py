"""The WSGI application. With no broker it also runs the jobs, on a thread of their own."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "bizden.settings")
application = get_wsgi_application()

from bizden.jobs import background  # noqa: E402  (needs the apps to be loaded)

background.start()
