from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class BizdenConfig(AppConfig):
    name = "bizden"
    verbose_name = _("Files and jobs")
    default = True

    def ready(self) -> None:
        from bizden import roles
        from bizden.db import lookups, sessions, triggers  # noqa: F401  (importing registers the lookup)

        # Each app's `plugins` module registers its file kinds, jobs and listeners.
        autodiscover_modules("plugins")
        connection_created.connect(sessions.prepare)
        post_migrate.connect(triggers.install, sender=self)
        post_migrate.connect(roles.install, sender=self)


class AdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "bizden.screens.site.Site"
