"""The ready-made groups. Each app says what its roles may do; a role includes the ones before it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import connection
from django.utils.translation import gettext_lazy as _

ROLES = ("viewer", "clerk", "manager")
LABELS = {"viewer": _("Viewer"), "clerk": _("Clerk"), "manager": _("Manager")}
_granted: dict[str, set[str]] = defaultdict(set)


def grant(role: str, app: str, actions: Iterable[str], model_names: Iterable[str]) -> None:
    _granted[role] |= {f"{app}.{action}_{name}" for name in model_names for action in actions}


def label(group: Group) -> str:
    return str(LABELS.get(group.name, group.name))


def install(**kwargs: Any) -> None:
    """Creates the groups and adds their permissions. It takes none away."""
    if Group._meta.db_table not in connection.introspection.table_names():
        return
    for config in apps.get_app_configs():
        create_permissions(config, verbosity=0)
    known = {f"{p.content_type.app_label}.{p.codename}": p for p in Permission.objects.select_related("content_type")}
    names: set[str] = set()
    for role in ROLES:
        names |= _granted[role]
        Group.objects.get_or_create(name=role)[0].permissions.add(*(known[name] for name in names))


grant("viewer", "bizden", ["view"], ["job", "import", "actionrecord"])
grant("clerk", "bizden", ["add"], ["import", "actionrecord"])
