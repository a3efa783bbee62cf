"""The WSGI application. With no broker it also runs the jobs, on a thread of their own."""

from django.core.wsgi import get_wsgi_application

from bizden import environment

environment.settle_or_exit()
application = get_wsgi_application()

from bizden.jobs import background  # noqa: E402  (needs the apps to be loaded)

background.start()
