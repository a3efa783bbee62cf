"""Reads a terms file into unsaved revisions, or says everything that is wrong with it."""

import difflib
import re
import tomllib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from bizden.errors import Refused
from bizden.tables.columns import parse_code
from bizden.tables.dates import parse_date, parse_month
from tariffs.areas import parse_area
from tariffs.models import Revision, Terms
from tariffs.models.terms import CHARGE_LIMITS, LOSS_LIMITS, MOST_CHARGES, PRICE_LIMITS, Limits, stored_number
from tariffs.options import parse_option
from tariffs.rating.areas import AREAS

MOST_BYTES = 1 << 20
MOST_BANDS = 100
MOST_COMPETITORS = 4
USUAL_MARKET_NAME = "電源調達調整費"
Parser = Callable[[Any], Any]


@dataclass(frozen=True)
class Series:
    terms: Terms
    revisions: list[Revision]


def _of_type(*types: type, wanted: Callable[[], str]) -> Parser:
    def parse(value: Any) -> Any:
        if type(value) not in types:  # Exactly: to Python, true is a number and a time is a date.
            raise ValueError(wanted())
        return value

    return parse


_quoted = _of_type(str, wanted=lambda: _("This must be text in quotation marks."))
_yes_no = _of_type(bool, wanted=lambda: _("This must be true or false."))
_whole = _of_type(int, wanted=lambda: _("This must be a whole number."))
_numeric = _of_type(int, Decimal, wanted=lambda: _("This must be a number, without quotation marks."))
_dated = _of_type(date, wanted=lambda: _("This must be a date such as 2026-04-01, without quotation marks."))
_table = _of_type(dict, wanted=lambda: _("This must be a table."))
_listed = _of_type(list, wanted=lambda: _("This must be a list."))


def _text(value: Any) -> str:
    if not _quoted(value).replace("\u3000", " ").isprintable():
        raise ValueError(_("This holds a damaged or unprintable character."))
    return value.strip()


def _name(longest: int) -> Parser:
    def parse(value: Any) -> str:
        if not 0 < len(text := _text(value)) <= longest:
            raise ValueError(_("This must have 1 to %(limit)s characters.") % {"limit": longest})
        return text

    return parse


def _number(value: Any) -> Decimal:
    if not (number := Decimal(_numeric(value))).is_finite() or not -20 < number.adjusted() < 20:
        raise ValueError(_("This is not a number."))
    return Decimal(f"{number.normalize():f}")


def _within(limits: Limits) -> Parser:
    def parse(value: Any) -> str:
        if not limits.least <= (number := _number(value)) <= limits.most:
            raise ValueError(_("This must be between %(least)s and %(most)s.") % limits._asdict())
        if number != round(number, limits.places):
            raise ValueError(_("This has more than %(places)s decimal places.") % limits._asdict())
        return stored_number(number)

    return parse


def _each(parse: Parser, most: int) -> Parser:
    def parse_all(values: Any) -> list[Any]:
        if len(_listed(values)) > most:
            raise ValueError(_("There can be at most %(limit)s of these.") % {"limit": most})
        return [parse(value) for value in values]

    return parse_all


def _row(*parsers: Parser) -> Parser:
    def parse(values: Any) -> list[Any]:
        if type(values) is not list or len(values) != len(parsers):
            raise ValueError(_("This must be a list of %(count)s numbers.") % {"count": len(parsers)})
        return [parser(value) for parser, value in zip(parsers, values, strict=True)]

    return parse


def _by_area(parse: Parser, *, all_nine: bool = True) -> Parser:
    """One value for every area, or a table by area."""

    def parse_areas(value: Any) -> dict[str, Any]:
        if not isinstance(value, dict):
            return {area: parse(value) for area in AREAS}
        found = {}
        for name, own in value.items():
            try:
                if (area := parse_area(name)) in found:
                    raise ValueError(_("This area is given twice."))
                found[area] = parse(own)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from error
        if all_nine and (missing := [area for area in AREAS if area not in found]):
            raise ValueError(_("These areas are missing: %(areas)s.") % {"areas": ", ".join(missing)})
        return {area: found[area] for area in AREAS if area in found}

    return parse_areas


def _one_of(choices: Collection[str]) -> Parser:
    def parse(value: Any) -> str:
        if _quoted(value) not in choices:
            raise ValueError(_("This must be one of: %(choices)s.") % {"choices": ", ".join(choices)})
        return value

    return parse


def _thresholds(value: Any) -> list[str]:
    lower, upper = _row(*[_within(PRICE_LIMITS)] * 2)(value)
    if Decimal(lower) > Decimal(upper):
        raise ValueError(_("The rebate threshold comes first, and cannot be above the surcharge threshold."))
    return [lower, upper]


def _bands(value: Any) -> list[list[str]]:
    j = _within(PRICE_LIMITS._replace(places=4))
    bands = sorted(_each(_row(_within(PRICE_LIMITS), j, j), MOST_BANDS)(value), key=lambda band: Decimal(band[0]))
    if bands and Decimal(bands[0][0]):
        raise ValueError(_("The first band must start at 0."))
    if len({band[0] for band in bands}) < len(bands):
        raise ValueError(_("Two bands start at the same price."))
    return bands


def _month_number(value: Any) -> int:
    if not 1 <= _whole(value) <= 12:
        raise ValueError(_("This must be between %(least)s and %(most)s.") % {"least": 1, "most": 12})
    return value


def _keyed(table: Any, parsers: dict[str, Parser], required: Collection[str]) -> tuple[dict[str, Any], list[str]]:
    """The parsed values, and the problems, each under its key."""
    values, problems = {}, [f"{key}: " + _("This key is missing.") for key in required if key not in _table(table)]
    for key, value in _table(table).items():
        try:
            if key not in parsers:
                near = difflib.get_close_matches(key, parsers, 1)
                hint = _("Did you mean %(key)s?") % {"key": near[0]} if near else ""
                raise ValueError(" ".join([_("There is no such key."), hint]).strip())
            values[key] = parsers[key](value)
        except ValueError as error:
            problems.append(f"{key}: {error}")
    return values, problems


def _record(parsers: dict[str, Parser], **defaults: Any) -> Parser:
    """A named table within a revision. What has no default is required."""

    def parse(table: Any) -> dict[str, Any]:
        values, problems = _keyed(table, parsers, [key for key in parsers if key not in defaults])
        if problems:
            raise ValueError(" ".join([*([f"“{values['name']}”"] if "name" in values else []), *problems]))
        return {key: (defaults | values)[key] for key in parsers}

    return parse


def _day(value: Any) -> date:
    return parse_date(_dated(value).isoformat())


_CHARGE = _record(
    {
        "name": _name(30),
        "per": _one_of(Revision.Per.values),
        "price": _by_area(_within(CHARGE_LIMITS)),
        "limit": _within(CHARGE_LIMITS._replace(places=2, least=Decimal(0))),
        "plans": lambda value: sorted(set(_each(lambda code: parse_code(_name(40)(code)), 200)(value))),
        "option": lambda value: parse_option(_name(40)(value)),
    },
    limit=None,
    plans=[],
    option="",
)
KEYS: dict[str, Parser] = {
    "code": _text,
    "effective": _day,
    "basis": _one_of(Revision.Basis.values),
    "notice_date": _day,
    "ask_by": _day,
    "leave_by": _day,
    "leave_month": lambda value: parse_month(_quoted(value)),
    "fuel": _yes_no,
    "fuel_area": lambda value: parse_area(value) if _quoted(value) else "",
    "bands": _bands,
    "lag": _whole,
    "window_months": _whole,
    "window_day": _whole,
    "mean_rounding": _one_of(Revision.MeanRounding.values),
    "market_name": _text,
    "combined_name": _text,
    "thresholds": _by_area(_thresholds),
    "cap": _number,
    "coefficient": _number,
    "loss": _by_area(_within(LOSS_LIMITS)),
    "share": _number,
    "add_tax": _yes_no,
    "round_unit": _yes_no,
    "rounding": _one_of(Revision.Rounding.values),
    "supplier": _text,
    "clause": _text,
    "amends": _text,
    "review_months": lambda value: sorted(set(_each(_month_number, 12)(value))),
    "competitors": _each(
        _record({"name": _name(20), "thresholds": _by_area(_thresholds, all_nine=False)}), MOST_COMPETITORS
    ),
    "charge": _each(_CHARGE, MOST_CHARGES),
}
"""A revision's keys, in the order in which they are written. Each is its field's name, but `charge` fills `charges`."""
_SERIES: dict[str, Parser] = {
    "terms": lambda value: parse_code(_name(40)(value)),
    "name": _name(100),
    "label": _name(40),
    "revision": _each(_table, 1000),
}


def read(name: str, content: bytes) -> Series:
    """Raises `Refused` with a line for each problem, which names the file, the revision and the key."""
    head, problems = _keyed(_document(name, content), _SERIES, ("terms", "name", "revision"))
    revisions: list[Revision] = []
    for number, table in enumerate(head.get("revision", []), 1):
        revision, own = _revision(table)
        if revision.code and revision.code in [other.code for other in revisions]:
            own.append("code: " + _("Another revision of the file has this code."))
        revisions.append(revision)
        where = _("revision %(code)s") % {"code": revision.code or number}
        problems += [f"{where}, {problem}" for problem in own]
    if problems:
        raise Refused("\n".join(f"{name}, {problem}" for problem in problems))
    return Series(Terms(code=head["terms"], name=head["name"], label=head.get("label", "")), revisions)


def _document(name: str, content: bytes) -> dict[str, Any]:
    if len(content) > MOST_BYTES:
        raise Refused(f"{name}: " + _("This is too large to be a terms file."))
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", content.decode("utf-8-sig")), parse_float=Decimal)
    except UnicodeDecodeError:
        raise Refused(f"{name}: " + _("A terms file must be saved as UTF-8.")) from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refused(f"{name}: " + _("This is not valid TOML: %(error)s") % {"error": error}) from None


def _revision(table: dict[str, Any]) -> tuple[Revision, list[str]]:
    values, problems = _keyed(table, KEYS, ("code", "effective"))
    revision = Revision(charges=values.pop("charge", []), **values)
    if not any(map(Decimal, revision.loss.values())):
        revision.loss = {}
    if revision.thresholds and not revision.market_name:
        revision.market_name = USUAL_MARKET_NAME
    if not problems:
        try:
            revision.clean_fields(exclude=["terms"])
            revision.clean()
        except ValidationError as invalid:
            problems = [f"{key}: {' '.join(messages)}" for key, messages in invalid.message_dict.items()]
    return revision, problems
