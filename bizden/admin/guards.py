"""How a form calls an action: a colleague's edit is never overwritten, and the consequences need one tick."""

from typing import TYPE_CHECKING, Any

from django import forms
from django.db import connection, models, transaction
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from bizden import screens, staff
from bizden.actions import CONTRACTS, Unconfirmed, asking
from bizden.actions.runner import digest
from bizden.db import locks
from bizden.errors import Refused

if TYPE_CHECKING:
    from django.forms import Form as _Form
else:
    _Form = object


def state_of(row: models.Model | None) -> str:
    """A fingerprint of everything in the row that a person can change."""
    if row is None:
        return digest(None)
    own = [field for field in row._meta.concrete_fields if field.editable and field.name != "last_login"]
    linked = [sorted(getattr(row, field.name).values_list("pk", flat=True)) for field in row._meta.many_to_many]
    return digest(([getattr(row, field.attname) for field in own], linked))


class Guarded(_Form):
    """Mix into a form whose template includes `bizden/guards.html`, and save it with `submit`."""

    books = CONTRACTS
    """The books that the form's action writes. Their first lock keeps the stored row still while it is checked."""
    calls_action = False
    """Whether the tick waits for the action's consequences. Otherwise validation asks for it, for the cautions."""
    asks_why = False
    """Whether the page offers a field for the record's reason. A form with a reason of its own needs none."""
    setback: Exception | None = None
    """Why the action was taken back, in a form that is bound again only to show that."""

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
        return digest(self.to_confirm)

    def full_clean(self) -> None:
        if not self.is_bound:
            return super().full_clean()
        if connection.in_atomic_block:
            locks.hold(self.books.lock_names[0])
        is_copy = "_saveasnew" in self.data and hasattr(self, "instance") and self.stored() is None
        self.is_stale = not is_copy and bool(self.data.get("seen")) and self.data["seen"] != self.state()
        super().full_clean()
        if self.is_stale:
            self.add_error(None, _("Someone has changed this since you opened the page, so nothing was saved."))
        elif self.setback:
            self._show(self.setback)
        elif not self.errors:
            self.to_confirm = [str(caution) for caution in self.cautions()]
            if self.to_confirm and not self.calls_action and self.data.get("confirmed") != self.confirmation():
                self._show(Unconfirmed(self.to_confirm))
        return None

    def act(self) -> Any:
        """Calls the action with the valid form's values."""
        return self.instance.save()  # type: ignore[attr-defined]

    def act_if_confirmed(self, request: HttpRequest) -> Any:
        """Raises `Unconfirmed` or `Refused` if nothing was saved."""
        confirmed, why = (self.data.get(name, "") for name in ("confirmed", "why"))
        with asking(staff.of(request), confirmed=confirmed, doubts=self.to_confirm, why=why):
            return self.act()

    def submit(self, request: HttpRequest) -> bool:
        """Validates the form and calls its action. Returns whether that saved; `result` has what it returned."""
        self.calls_action = True
        if not self.is_bound:
            return False
        try:
            with transaction.atomic():
                if not self.is_valid():
                    return False
                self.result = self.act_if_confirmed(request)
        except (Unconfirmed, Refused) as setback:
            self._show(setback)
            return False
        return True

    def _show(self, setback: Exception) -> None:
        if isinstance(setback, Unconfirmed):
            self.to_confirm = setback.said
            self.add_error(None, forms.ValidationError(_("Not saved yet: please confirm."), code="unconfirmed"))
        else:
            self.to_confirm = []
            self.add_error(None, str(setback))


class GuardedAdmin:
    """Mix into a model's admin, before `ModelAdmin`. Saving calls the form's `act`, and deleting calls `remove`."""

    change_form_before_template = "bizden/admin_guards.html"
    change_form_after_template = "bizden/admin_why.html"

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = super().get_form(request, *args, **kwargs)  # type: ignore[misc]
        own = {"calls_action": True, "setback": getattr(request, "setback", None)}
        return type(form)(form.__name__, (form,) if issubclass(form, Guarded) else (Guarded, form), own)

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)  # type: ignore[misc]
        except (Unconfirmed, Refused) as setback:
            request.setback = setback  # type: ignore[attr-defined]
            return super().changeform_view(request, *args, **kwargs)  # type: ignore[misc]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        form.act_if_confirmed(request)

    def remove(self, obj: Any) -> None:
        """Calls the action that deletes the row."""
        obj.delete()

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return screens.with_setbacks(super().delete_view, request, *args, **kwargs)  # type: ignore[misc]

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        with asking(staff.of(request), confirmed=request.POST.get("confirmed", ""), why=request.POST.get("why", "")):
            self.remove(obj)
