"""What the user is told when something is wrong."""

from typing import Self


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
