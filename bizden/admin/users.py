from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, Permission, User
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_static.admin import StaticDevice
from django_otp.plugins.otp_totp.admin import TOTPDevice
from unfold import forms
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from bizden import roles
from bizden.access import devices
from bizden.admin.guards import GuardedAdmin

# django-otp's own pages would show everybody's keys. Importing them from its admin modules has registered them.
admin.site.unregister([User, Group, StaticDevice, TOTPDevice])


_ACTIONS = {
    "view": _("see"),
    "add": _("add"),
    "change": _("edit"),
    "delete": _("delete"),
    "issue": _("issue, decline and cancel"),
    "publish": _("publish and withdraw"),
    "send": _("send and post"),
    "adjust": _("refund, write off and reverse"),
}
_SUBJECTS = {
    "answer": _("customers' answers"),
    "debit": _("direct debits"),
    "dismissal": _("dismissal of unbilled days"),
    "ledgername": _("names in the journal"),
    "lettertext": _("text of a notice"),
    "pause": _("pause of reminders"),
}
"""For models that have no list of their own, and so no name on the screens."""


def _permission_label(permission: Permission) -> str:
    """Django stores each permission's name in English."""
    action = permission.codename.partition("_")[0]
    name = _SUBJECTS.get(permission.content_type.model, permission.content_type.name)
    return f"{name}: {_ACTIONS.get(action, permission.name)}"


class _InTheReadersWords(ModelAdmin):
    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.many_to_many:  # Without the menu that adds and edits related rows.
            return self.formfield_for_manytomany(db_field, request)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field: Any = db_field.formfield(widget=UnfoldAdminCheckboxSelectMultipleWidget, help_text="")
        if db_field.related_model is Group:
            field.label, field.label_from_instance = _("Roles"), roles.label
        else:
            # The others guard no page.
            used = Q(content_type__app_label="auth") & ~Q(content_type__model="permission")
            used |= Q(group__isnull=False) | Q(user__isnull=False) | Q(content_type__model="taxrate")
            field.queryset = Permission.objects.filter(used).distinct().select_related("content_type")
            field.label_from_instance = _permission_label
        return field


@admin.register(User)
class UserAdmin(GuardedAdmin, auth_admin.UserAdmin, _InTheReadersWords):
    form, add_form, change_password_form = forms.UserChangeForm, forms.UserCreationForm, forms.AdminPasswordChangeForm
    add_fieldsets = [(None, {"fields": ["username", "password1", "password2", "email", "groups"]})]
    fieldsets = [
        (None, {"fields": ["username", "password_link", "last_name", "first_name", "email", "groups", "is_active"]}),
        (_("Further rights"), {"fields": ["is_superuser", "is_staff", "user_permissions"], "classes": ["collapse"]}),
    ]
    readonly_fields, filter_horizontal = ["password_link"], ()
    list_display = ["username", "last_name", "first_name", "email", "is_active", "has_second_factor"]
    list_filter = ["is_active"]
    actions = ["reset_second_factor"]

    @admin.display(description=_("Password"))
    def password_link(self, user: User) -> str:
        url = reverse("admin:auth_user_password_change", args=[user.pk])
        return format_html('<a class="bz-button" href="{}">{}</a>', url, _("Change password"))

    @admin.display(description=_("Two-step login"), boolean=True)
    def has_second_factor(self, user: User) -> bool:
        return devices.is_enrolled(user)

    @admin.action(description=_("Reset two-step login"), permissions=["change"])
    def reset_second_factor(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            devices.remove(user)
            self.log_change(request, user, str(_("Reset two-step login")))
        self.message_user(request, _("Two-step login was reset for: %(names)s") % {"names": ", ".join(map(str, users))})

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        obj.is_staff = obj.is_staff or not change  # An account has no other use here.
        super().save_model(request, obj, form, change)
        if obj.is_active and not (obj.is_superuser or any(map(form.cleaned_data.get, ["groups", "user_permissions"]))):
            self.message_user(request, _("This user has no role, and will see nothing."), "warning")


@admin.register(Group)
class GroupAdmin(GuardedAdmin, auth_admin.GroupAdmin, _InTheReadersWords):
    list_display, filter_horizontal = ["role"], ()

    @admin.display(description=_("name"))
    def role(self, group: Group) -> str:
        return roles.label(group)
