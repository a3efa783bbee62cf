"""What keeps a form from saving a slip: a colleague's edit is never overwritten, and the unlikely needs a tick."""

import hashlib
from typing import TYPE_CHECKING, Any

from django import forms
from django.db import models
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from bizden.db import locks
from bizden.tables.importing import EDIT_LOCK

if TYPE_CHECKING:
    from django.forms import Form as _Form
else:
    _Form = object


def _digest(value: object) -> str:
    return hashlib.blake2b(repr(value).encode(), digest_size=12).hexdigest()


def state_of(row: models.Model | None) -> str:
    """A fingerprint of everything in the row that a person can change."""
    if row is None:
        return _digest(None)
    own = [field for field in row._meta.concrete_fields if field.editable and field.name != "last_login"]
    linked = [sorted(getattr(row, field.name).values_list("pk", flat=True)) for field in row._meta.many_to_many]
    return _digest(([getattr(row, field.attname) for field in own], linked))


class Guarded(_Form):
    """Mix into a form whose template includes `bizden/guards.html`. Validate and save it in one transaction."""

    is_stale = False
    to_confirm: list[str] = []

    def stored(self) -> models.Model | None:
        """The row that the form edits, as the database has it now."""
        instance = getattr(self, "instance", None)
        return type(instance)._default_manager.filter(pk=instance.pk).first() if instance and instance.pk else None

    def state(self) -> str:
        return state_of(self.stored())

    def cautions(self) -> list[str]:
        """What a person must confirm about the valid form: by default, the `doubts()` that its row did not have."""
        instance, stored = getattr(self, "instance", None), self.stored()
        if instance is None or not hasattr(instance, "doubts"):
            return []
        known = stored.doubts() if stored else {}  # type: ignore[attr-defined]
        return [
            f"{capfirst(self.fields[name].label)}: {doubt}" if name in self.fields else doubt
            for name, doubt in instance.doubts().items()
            if name in self.changed_data or known.get(name) != doubt
        ]

    def seen(self) -> str:
        """What the page showed when it was first loaded, however often it has come back since."""
        return self.data.get("seen") or self.state()

    def confirmation(self) -> str:
        """The tick counts only for the very cautions that stood beside it."""
        return _digest(self.to_confirm)

    def full_clean(self) -> None:
        if not self.is_bound:
            return super().full_clean()
        locks.hold(EDIT_LOCK)
        is_copy = "_saveasnew" in self.data and hasattr(self, "instance") and self.stored() is None
        self.is_stale = not is_copy and bool(self.data.get("seen")) and self.data["seen"] != self.state()
        super().full_clean()
        if self.is_stale:
            self.add_error(None, _("Someone has changed this since you opened the page, so nothing was saved."))
        elif not self.errors:
            self.to_confirm = self.cautions()
            if self.to_confirm and self.data.get("confirmed") != self.confirmation():
                self.add_error(None, forms.ValidationError(_("Not saved yet: please confirm."), code="unconfirmed"))
        return None


class GuardedAdmin:
    """Mix into a model's admin, before `ModelAdmin`."""

    change_form_before_template = "bizden/admin_guards.html"

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = super().get_form(request, *args, **kwargs)  # type: ignore[misc]
        return form if issubclass(form, Guarded) else type(form)(form.__name__, (Guarded, form), {})
