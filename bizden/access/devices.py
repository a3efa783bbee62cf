"""A user's authenticator app and recovery codes, on django-otp, which refuses a used code and slows down guessing."""

from base64 import b32encode

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django_otp.models import Device
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from bizden.errors import Refused
from bizden.text import narrow

RECOVERY_CODES = 10


def is_enrolled(user: User) -> bool:
    return TOTPDevice.objects.filter(user=user, confirmed=True).exists()


def unsaved_app(user: User, key: str) -> TOTPDevice:
    return TOTPDevice(user=user, key=key, name="app")


def key_to_type(app: TOTPDevice) -> str:
    key = b32encode(app.bin_key).decode()
    return " ".join(key[start : start + 4] for start in range(0, len(key), 4))


@transaction.atomic
def enrol(user: User, key: str, code: str) -> TOTPDevice:
    """Makes this the user's one app, if the code shows that it has the key."""
    app = unsaved_app(user, key)
    if not app.verify_token(_plain(code)):
        raise Refused(_("The code is wrong. Check that the phone's clock is right, and enter the code shown now."))
    TOTPDevice.objects.filter(user=user).exclude(pk=app.pk).delete()
    return app


def verify(user: User, code: str) -> Device:
    """Uses up a code of either sort, and gives the user's app: a session is good for as long as that stays."""
    code = _plain(code)
    model = TOTPDevice if len(code) == 6 else StaticDevice
    with transaction.atomic():  # A failure must be committed too, as it lengthens the next wait.
        device = model.objects.select_for_update().filter(user=user, confirmed=True).first()
        allowed, why_not = device.verify_is_allowed() if device else (True, {})
        if device and allowed and device.verify_token(code):
            return TOTPDevice.objects.get(user=user, confirmed=True)
    if not allowed:
        wait = why_not["locked_until"] - timezone.now()
        raise Refused(_("After a wrong code, wait %(seconds)s seconds.") % {"seconds": int(wait.total_seconds()) + 1})
    raise Refused(_("The code is wrong, or has been used already."))


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="recovery codes")
    codes = [StaticToken.random_token() for _each in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=code) for code in codes)
    return [f"{code[:4]}-{code[4:]}" for code in codes]


def recovery_codes_left(user: User) -> int:
    return StaticToken.objects.filter(device__user=user).count()


@transaction.atomic
def remove(user: User) -> None:
    for model in (TOTPDevice, StaticDevice):
        model.objects.filter(user=user).delete()


def _plain(code: str) -> str:
    return "".join(filter(str.isalnum, narrow(code).lower()))
