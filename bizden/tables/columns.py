"""The columns of a file kind: django-import-export fields and widgets that never guess."""

import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _
from import_export.fields import Field
from import_export.widgets import Widget

from bizden import pdf
from bizden.money import plain
from bizden.months import iso_month
from bizden.tables import dates, numbers, standins
from bizden.tables.cells import DateCell, Merged, MonthCell, PointOrThousands, Scaled, Uncalculated, Unreadable, Value
from bizden.text import narrow, search_key

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffd]")


class Parsed(Widget):
    """A cell that one function reads and another writes."""

    blank: Any = None
    units: frozenset[str] = frozenset()
    caution: Callable[[Any], str] | None = None
    """Gives a warning about a value that is kept, or nothing."""

    def __init__(self, parse: Callable[[str], Any] = str, write: Callable[[Any], Value] = lambda value: value) -> None:
        self.parse, self.write = parse, write

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> Any:
        return self.parse(value)

    def render(self, value: Any, obj: Any = None, **kwargs: Any) -> Value:
        return None if value is None else self.write(value)

    def shown(self, value: Any) -> str:
        rendered = self.render(value)
        return "" if rendered is None else str(rendered)


def _refuse_a_date(value: str) -> None:
    if isinstance(value, DateCell):
        raise ValueError(_("Excel has turned this into a date. Format the column as text and enter it again."))


def unprintable(text: str) -> str:
    """A caution for text that documents print."""
    lacking = pdf.unprintable(text)
    return lacking and _("Documents cannot print “%(characters)s”, and will show 〓 instead.") % {"characters": lacking}


class Month(Parsed):
    def clean(self, value: str, row: Any = None, **kwargs: Any) -> Any:
        return self.parse(value[:7] if isinstance(value, MonthCell) else value)


class Text(Parsed):
    """Keeps its characters."""

    blank = ""

    def __init__(
        self, longest: int, parse: Callable[[str], Any] = str, caution: Callable[[str], str] | None = None
    ) -> None:
        super().__init__(parse)
        self.longest, self._own_caution = longest, caution
        self.caution = self._doubt_free_text if parse is str else caution

    def _doubt_free_text(self, text: str) -> str:
        doubt = standins.for_nothing(text) or standins.for_a_character(text)
        return doubt or (self._own_caution(text) if self._own_caution else "")

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> Any:
        _refuse_a_date(value)
        if isinstance(value, Unreadable) or standins.is_error(value):
            raise ValueError(_why_unreadable(value))
        if _CONTROL.search(value):
            raise ValueError(_("This holds a damaged or unprintable character."))
        if len(text := self.parse(value.strip().replace("\r\n", "\n"))) > self.longest:
            raise ValueError(_("This is longer than %(limit)s characters.") % {"limit": self.longest})
        return text


class Number(Parsed):
    def __init__(
        self,
        *,
        places: int,
        most: int,
        least: int = 0,
        units: frozenset[str] = frozenset(),
        words: Mapping[str, int] | None = None,
    ) -> None:
        """`words` stand for numbers, as 末日 does for 31."""
        super().__init__()
        self.words = words or {}
        self.places, self.least, self.most, self.units = places, least, most, units
        self.step = Decimal(10) ** -places

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> Any:
        if isinstance(value, DateCell):
            raise ValueError(
                _("Excel holds this as a date, not a number. Change the cell's format, and check its value.")
            )
        if self.words and search_key(value) in self.words:
            return self.words[search_key(value)]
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
    """The code of a stored row, standing for its id. A name will do too, if `names` says where to find them."""

    def __init__(self, model: Any, *names: str) -> None:
        super().__init__()
        self.model, self.names = model, names

    @cached_property
    def codes(self) -> dict[int, str]:
        return dict(self.model.objects.values_list("pk", "code"))

    def clean(self, value: str, row: Any = None, **kwargs: Any) -> int:
        _refuse_a_date(value)
        typed = parse_code(value)
        for fold in (str, str.casefold):
            if len(found := [pk for pk, code in self.codes.items() if fold(code) == fold(typed)]) == 1:
                return found[0]
        if named := self._named(typed):
            if len(named) == 1:
                return named.pop()
            codes = ", ".join(sorted(self.codes[pk] for pk in named))
            raise ValueError(_("Several have this name. Give one of their codes: %(codes)s") % {"codes": codes})
        known = ", ".join(self._titled(pk) for pk in sorted(self.codes, key=self.codes.__getitem__)[:20]) or "-"
        raise ValueError(_("This code is not registered. Registered codes: %(codes)s") % {"codes": known})

    def render(self, value: Any, obj: Any = None, **kwargs: Any) -> Value:
        return self.codes.get(value)

    @cached_property
    def _names(self) -> list[tuple[int, str]]:
        return [(pk, name) for names in self.names for pk, name in self.model.objects.values_list("pk", names) if name]

    def shown(self, value: Any) -> str:
        return self._titled(value) if value in self.codes else ""

    def _titled(self, pk: int) -> str:
        name = dict(self._names).get(pk)
        return f"{self.codes[pk]} ({name})" if name else self.codes[pk]

    def _named(self, typed: str) -> set[int]:
        return {pk for pk, name in self._names if search_key(name) == search_key(typed)}


def parse_code(typed: str) -> str:
    code = narrow(typed).removeprefix("'")
    if re.fullmatch(r"\d(?:\.\d+)?E\+\d+", code, re.IGNORECASE):
        raise ValueError(_("Excel has turned this code into a number. Format the column as text and enter it again."))
    if re.fullmatch(r"\d\d?月\d\d?日", code):  # It was 1-2, say.
        raise ValueError(_("Excel has turned this into a date. Format the column as text and enter it again."))
    if not code or not code.isprintable():
        raise ValueError(_("A code must be one line of visible characters."))
    return code


DATE = Parsed(dates.parse_date)
END_DATE = Parsed(dates.parse_end_date)
MONTH = Month(dates.parse_month, iso_month)
YES_NO = Parsed(numbers.parse_yes_no, lambda value: "yes" if value else "no")
CODE = Text(40, parse_code)


class Column(Field):
    def __init__(
        self,
        name: str,
        widget: Parsed,
        aliases: str,
        *,
        required: bool = False,
        attribute: str = "",
        example: str = "",
        owners: Callable[[Iterable[Any]], Mapping[Any, str]] | None = None,
    ) -> None:
        """`aliases` are the other headers that it answers to, separated by spaces. The first is its Japanese name.

        `owners` looks up the customers' names for its values, so that a message can say whose row it is.
        """
        super().__init__(attribute=attribute or name, column_name=name, widget=widget)
        self.name, self.aliases, self.required, self.example = name, aliases.split(), required, example
        self.owners = owners
        self._seen: dict[str, Any] = {}
        self._seen_dates: dict[str, Any] = {}

    @property
    def label(self) -> str:
        return self.aliases[0] if get_language() == "ja" else self.name

    def read(self, cell: str) -> Any:
        """Most cells of a large file repeat an earlier one, so answers are remembered."""
        if type(cell) is str:
            seen = self._seen
        elif type(cell) is DateCell:
            seen = self._seen_dates
        else:
            return self._parse(cell)
        if cell not in seen:
            if len(seen) > 20_000:
                seen.clear()
            seen[cell] = self._parse(cell)
        return seen[cell]

    def _parse(self, cell: str) -> Any:
        if isinstance(cell, Unreadable):
            raise ValueError(_why_unreadable(cell))
        if (text := narrow(cell)) not in ("", "-", "ー"):  # A dash is how people write "none".
            if not text.isdigit():
                if standins.is_error(text):
                    raise ValueError(_why_unreadable(text))
                if standins.is_ditto(text):
                    raise ValueError(_("This points to another cell. Write the value itself."))
            return self.widget.clean(cell)
        if self.required:
            raise ValueError(_("This must not be empty."))
        return self.widget.blank


def _why_unreadable(cell: str) -> str:
    if isinstance(cell, Scaled):
        return _("The cell's format shows another figure than the cell holds. Enter the one meant, in a plain format.")
    if isinstance(cell, Uncalculated):
        return _("This is a formula never calculated. Open the workbook in Excel and save it again.")
    if isinstance(cell, Merged):
        return _("This cell is merged with another. Unmerge them, and fill in each.")
    return _("This cell is an error. Correct it in the workbook.")
