"""A misnamed setting would leave the real one at its default. Other programs' names are left alone."""

import difflib
import sys
from collections.abc import Collection, Iterable

from django.core.exceptions import ImproperlyConfigured

from bizden.environment import values

_OTHER_WORDS = {
    "BIZDEN_SECOND_FACTOR": ("2FA", "MFA", "OTP", "TOTP", "TWO_FACTOR"),
    "BIZDEN_HTTPS": ("SSL", "TLS"),
    "BIZDEN_HOSTS": ("ALLOWED_HOSTS",),
    "DATABASE_URL": ("DB_URL",),
    "EMAIL_URL": ("MAIL_URL", "SMTP_URL"),
    "REDIS_URL": ("BROKER_URL",),
}
_ASKING = ("REQUIRE_", "USE_", "FORCE_", "ENABLE_"), ("_REQUIRED", "_ENABLED")


def check(given: Iterable[str], known: Collection[str], *, in_file: bool) -> None:
    """Stops at a near miss of a setting that is not given. The file's other unknown `BIZDEN_` names get a line."""
    unset = [name for name in known if not values.text(name)]
    for name in given:
        if name in known or name.startswith("BIZDEN_TEST_"):
            continue
        if meant := _meant(name.upper(), unset, in_file=in_file):
            raise ImproperlyConfigured(f"{name} is not a setting. Did you mean {meant}?")
        if in_file and name.upper().startswith("BIZDEN"):  # An installation's own scripts may read it.
            sys.stderr.write(f"Warning: {name} in .env is not a setting of bizden, and is ignored.\n")


def _meant(name: str, among: list[str], *, in_file: bool) -> str:
    if alike := difflib.get_close_matches(name, among, 1, 0.9):
        return alike[0]
    if not name.startswith("BIZDEN_"):
        return ""
    words = name.removeprefix("BIZDEN_")
    for before in _ASKING[0]:
        words = words.removeprefix(before)
    for after in _ASKING[1]:
        words = words.removesuffix(after)
    for setting in among:
        own = setting.removeprefix("BIZDEN_")
        is_its_start = in_file and own.startswith(f"{words}_")
        if words == own or words in _OTHER_WORDS.get(setting, ()) or is_its_start:
            return setting
    return ""
