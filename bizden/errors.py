"""What the user is told when something is wrong."""

from collections.abc import Mapping
from datetime import date
from typing import Self

from django.utils import timezone
from django.utils.translation import gettext as _


class Refused(Exception):
    """The request cannot be carried out, and nothing was changed. The message is for the user."""


class Caution(str):
    """A warning that a screen can follow with what to do about it, and with a link to the list behind it."""

    advice: str
    url: str
    on_screen: str
    """The text, with names where a command gives codes."""

    def __new__(cls, text: object, *, advice: object = "", url: str = "", on_screen: str = "") -> Self:
        caution = super().__new__(cls, text)
        caution.advice, caution.url, caution.on_screen = str(advice), url, on_screen
        return caution


def refuse_future(day: date) -> None:
    """Refuses a day that has not come yet, such as the day of a posting or of an answer."""
    if day > timezone.localdate():
        raise Refused(_("That day is in the future."))


def refuse(faults: Mapping[str, object]) -> None:
    """Raises `Refused` with the messages of the faults, which are by field, if there are any."""
    if faults:
        raise Refused(" ".join(map(str, faults.values())))
