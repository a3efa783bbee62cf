from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_static.admin import StaticDevice
from django_otp.plugins.otp_totp.admin import TOTPDevice
from unfold import forms
from unfold.admin import ModelAdmin

from bizden.access import devices
from bizden.admin.guards import GuardedAdmin

# django-otp's own pages would show everybody's keys. Importing them from its admin modules has registered them.
admin.site.unregister([User, Group, StaticDevice, TOTPDevice])


@admin.register(User)
class UserAdmin(GuardedAdmin, auth_admin.UserAdmin, ModelAdmin):
    form, add_form, change_password_form = forms.UserChangeForm, forms.UserCreationForm, forms.AdminPasswordChangeForm
    add_fieldsets = [(None, {"fields": ["username", "password1", "password2", "email", "groups"]})]
    list_display = [*auth_admin.UserAdmin.list_display, "has_second_factor"]  # type: ignore[misc]
    actions = ["reset_second_factor"]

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


@admin.register(Group)
class GroupAdmin(GuardedAdmin, auth_admin.GroupAdmin, ModelAdmin):
    pass
