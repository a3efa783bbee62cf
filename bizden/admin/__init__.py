from django.utils.translation import gettext_lazy as _

from bizden import screens
from bizden.admin import actions, imports, jobs, users

__all__ = ["actions", "imports", "jobs", "users"]

screens.menu("top", 0, _("Home"), "home", "index", "")
screens.menu("top", 1, _("Import files"), "upload_file", "bizden_import_changelist", "bizden.view_import", "imports/")
screens.menu("system", 1, _("Jobs"), "manufacturing", "bizden_job_changelist", "bizden.view_job")
screens.menu(
    "system", 1, _("Staff actions"), "history", "bizden_actionrecord_changelist", "bizden.view_actionrecord", "actions/"
)
screens.menu("system", 8, _("Staff accounts"), "badge", "auth_user_changelist", "auth.view_user")
screens.menu("system", 9, _("Roles"), "key", "auth_group_changelist", "auth.view_group")
