"""The columns of a file kind: django-import-export fields and widgets that never guess."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _
from import_export.fields import Field
from import_export.widgets import Widget

from bizden.money import plain
from bizden.months import iso_month
from bizden.tables import dates, numbers
from bizden.tables.cells import DateCell, PointOrThousands, Unreadable, Value
from bizden.text import narrow

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffd]")


class Parsed(Widget):
    """A cell that one function reads and another writes."""

    blank: Any = None
    units: frozenset[str] = frozenset()

    def __init__(self, parse: Callable[[str], Any] = str, write: Callable[[Any], Value] = lambda value: value) -> None:
        self.parse, self.write = parse, write

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> Any:
        return self.parse(value)

    def render(self, value: Any, obj: Any = None, **kwargs: Any) -> Value:
        return None if value is None else self.write(value)


class Text(Parsed):
    """Keeps its characters."""

    blank = ""

    def __init__(self, longest: int, parse: Callable[[str], Any] = str) -> None:
        super().__init__(parse)
        self.longest = longest

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> Any:
        if isinstance(value, DateCell):
            raise ValueError(_("Excel has turned this into a date. Format the column as text and enter it again."))
        if _CONTROL.search(value):
            raise ValueError(_("This holds a damaged or unprintable character."))
        if len(text := self.parse(value.strip().replace("\r\n", "\n"))) > self.longest:
            raise ValueError(_("This is longer than %(limit)s characters.") % {"limit": self.longest})
        return text


class Number(Parsed):
    def __init__(self, *, places: int, most: int, least: int = 0, units: frozenset[str] = frozenset()) -> None:
        super().__init__()
        self.places, self.least, self.most, self.units = places, least, most, units
        self.step = Decimal(10) ** -places

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> Any:
        if isinstance(value, PointOrThousands) or (not self.places and numbers.THREE_DECIMALS.fullmatch(value)):
            raise ValueError(_("The point could separate decimals or thousands. Write it so that it is plain which."))
        number = numbers.parse_number(value, units=self.units)
        if not self.least <= number <= self.most:
            limits = {"least": f"{self.least:,}", "most": f"{self.most:,}"}
            raise ValueError(_("This must be between %(least)s and %(most)s.") % limits)
        if number % self.step:
            if not self.places:
                raise ValueError(_("This must be a whole number."))
            raise ValueError(_("This has more than %(places)s decimal places.") % {"places": self.places})
        return number.quantize(self.step) if self.places else int(number)

    def render(self, value: Any, obj: Any = None, **kwargs: Any) -> Value:
        return Decimal(plain(value)) if value is not None and self.places > 2 else value


class Reference(Parsed):
    """The code of a stored row, standing for its id."""

    def __init__(self, model: Any) -> None:
        super().__init__()
        self.model = model

    @cached_property
    def codes(self) -> dict[int, str]:
        return dict(self.model.objects.values_list("pk", "code"))

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> int:
        typed = parse_code(value)
        for fold in (str, str.casefold):
            if len(found := [pk for pk, code in self.codes.items() if fold(code) == fold(typed)]) == 1:
                return found[0]
        known = ", ".join(sorted(self.codes.values())[:20]) or "-"
        raise ValueError(_("This code is not registered. Registered codes: %(codes)s") % {"codes": known})

    def render(self, value: Any, obj: Any = None, **kwargs: Any) -> Value:
        return self.codes.get(value)


def parse_code(typed: str) -> str:
    code = narrow(typed).removeprefix("'")
    if re.fullmatch(r"\d\.\d+E\+\d+", code, re.IGNORECASE):
        raise ValueError(_("Excel has turned this code into a number. Format the column as text and enter it again."))
    if not code or not code.isprintable():
        raise ValueError(_("A code must be one line of visible characters."))
    return code


DATE = Parsed(dates.parse_date)
MONTH = Parsed(dates.parse_month, iso_month)
YES_NO = Parsed(numbers.parse_yes_no, lambda value: "yes" if value else "no")
CODE = Text(40, parse_code)


class Column(Field):
    def __init__(
        self, name: str, widget: Parsed, aliases: str, *, required: bool = False, attribute: str = "", example: str = ""
    ) -> None:
        """`aliases` are the other headers that it answers to, separated by spaces. The first is its Japanese name."""
        super().__init__(attribute=attribute or name, column_name=name, widget=widget)
        self.name, self.aliases, self.required, self.example = name, aliases.split(), required, example
        self._seen: dict[str, Any] = {}

    @property
    def label(self) -> str:
        return self.aliases[0] if get_language() == "ja" else self.name

    def read(self, cell: str) -> Any:
        """Most cells of a large file repeat an earlier one, so answers are remembered."""
        if type(cell) is not str:
            return self._parse(cell)
        if cell not in self._seen:
            if len(self._seen) > 20_000:
                self._seen.clear()
            self._seen[cell] = self._parse(cell)
        return self._seen[cell]

    def _parse(self, cell: str) -> Any:
        if isinstance(cell, Unreadable):
            raise ValueError(_("This cell is an error, a formula never calculated, or merged with the one above."))
        if narrow(cell) not in ("", "-", "ー"):  # A dash is how people write "none".
            return self.widget.clean(cell)
        if self.required:
            raise ValueError(_("This must not be empty."))
        return self.widget.blank
