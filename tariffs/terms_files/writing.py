"""Writes a series of terms as a file that reads again unchanged."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import tomli_w

from bizden.money import plain
from bizden.months import iso_month
from tariffs.models import Revision, Terms
from tariffs.rating.areas import AREAS
from tariffs.terms_files.reading import KEYS


def dump(terms: Terms, revisions: Iterable[Revision]) -> str:
    tables = [_lines({"terms": terms.code, "name": terms.name, "label": terms.label})]
    for revision in revisions:
        keys = keys_of(revision)
        charges = keys.pop("charge", [])
        tables += ["[[revision]]\n" + _lines(keys), *("[[revision.charge]]\n" + _lines(charge) for charge in charges)]
    return "\n".join(tables)


def keys_of(revision: Revision) -> dict[str, Any]:
    """What a file says about the revision, without the defaults. Two revisions are the same if these are."""
    usual = Revision()
    keys = {
        key: getattr(revision, key) for key in KEYS if key != "charge" and getattr(revision, key) != getattr(usual, key)
    }
    shapes = {
        "leave_month": iso_month,
        "bands": _numbers,
        "thresholds": _by_area,
        "loss": _by_area,
        "competitors": lambda others: [
            {"name": other["name"], "thresholds": _by_area(other["thresholds"])} for other in others
        ],
    }
    charges = [
        {
            "name": charge["name"],
            "per": charge["per"],
            "price": _by_area(charge["price"]),
            "limit": charge["limit"] and Decimal(charge["limit"]),
            "plans": charge["plans"],
            "option": charge["option"],
        }
        for charge in revision.charges
    ]
    return {key: shapes[key](value) if key in shapes else value for key, value in keys.items()} | {"charge": charges}  # type: ignore[operator]


def _numbers(value: Any) -> Any:
    return Decimal(value) if isinstance(value, str) else [_numbers(member) for member in value]


def _by_area(stored: dict[str, Any]) -> Any:
    values = {area: _numbers(stored[area]) for area in AREAS if area in stored}
    alike = len(values) == len(AREAS) and all(value == values[AREAS[0]] for value in values.values())
    return values[AREAS[0]] if alike else values


def _lines(table: dict[str, Any]) -> str:
    return "".join(f"{key} = {_value(value)}\n" for key, value in table.items() if value not in (None, "", []))


def _value(value: Any) -> str:
    """Lists and tables stay on one line, where the library would give each number a line of its own."""
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_value(member)}' for key, member in value.items())} }}"
    return plain(value) if isinstance(value, Decimal) else tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")
