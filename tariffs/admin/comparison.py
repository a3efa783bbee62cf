"""A revision in words, alone or beside another."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.dates import MONTHS
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from bizden.money import plain
from bizden.screens import filters
from tariffs.areas import AREA_LABELS
from tariffs.models import Revision
from tariffs.rating.areas import AREAS

_SETTINGS = (
    "effective", "basis", "notice_date", "ask_by", "leave_by", "leave_month", "lag", "fuel_area", "share", "rounding",
    "add_tax", "market_name", "combined_name", "supplier", "clause", "amends", "review_months",
)  # fmt: skip
_RARE = ("fuel", "cap", "coefficient", "window_months", "window_day", "mean_rounding", "round_unit")
"""Shown only where one side uses them."""
Described = Iterator[tuple[str, str]]


def settings(revision: Revision, names: tuple[str, ...] = _SETTINGS) -> Described:
    for name in names:
        field: Any = Revision._meta.get_field(name)
        value = getattr(revision, name)
        if name == "fuel_area" and not value:
            value = _("the contract's own area")
        elif field.choices:
            value = getattr(revision, f"get_{name}_display")()
        elif name == "review_months":
            value = ", ".join(str(MONTHS[month]) for month in value)
        elif isinstance(value, date):
            value = filters.month(value) if name == "leave_month" else date_format(value)
        elif isinstance(value, bool):
            value = _("Yes") if value else _("No")
        elif isinstance(value, Decimal):
            value = plain(value)
        yield str(field.verbose_name), "" if value is None else str(value)


def thresholds(revision: Revision) -> Described:
    return _ranges(revision.thresholds)


def bands(revision: Revision) -> Described:
    for start, negative, positive in revision.bands:
        yield _("from %(price)s") % {"price": start}, f"{negative} / {positive}"


def losses(revision: Revision) -> Described:
    return ((str(label), plain(revision.loss[area])) for area, label in AREA_LABELS.items() if area in revision.loss)


def charges(revision: Revision) -> Described:
    names: Counter[str] = Counter()
    for charge in revision.charges:
        names[charge["name"]] += 1
        name = charge["name"] + (f" ({count})" if (count := names[charge["name"]]) > 1 else "")
        prices, per = charge["price"], Revision.Per(charge["per"]).label
        if len(set(prices.values())) == 1:
            yield name, f"{filters.plain(prices[AREAS[0]])} {per}"
        else:
            yield from (
                (f"{name}: {label}", f"{filters.plain(prices[area])} {per}") for area, label in AREA_LABELS.items()
            )
        conditions = {
            _("limit per line (yen)"): charge["limit"] and filters.plain(charge["limit"]),
            _("only on the plans"): ", ".join(charge["plans"]),
            _("only with the option"): charge["option"],
        }
        yield from ((f"{name}: {label}", value) for label, value in conditions.items() if value)


def competitors(revision: Revision) -> Described:
    for competitor in revision.competitors:
        yield from ((f"{competitor['name']} {area}", limits) for area, limits in _ranges(competitor["thresholds"]))


def everything(revision: Revision) -> Described:
    yield from settings(revision, ("status", "code", *_SETTINGS, *_RARE))
    yield from ((f"{_('thresholds')} {area}", limits) for area, limits in thresholds(revision))
    yield from ((f"j {band}", values) for band, values in bands(revision))
    yield from ((f"{_('loss rate (%)')} {area}", loss) for area, loss in losses(revision))
    yield from charges(revision)
    yield from competitors(revision)


def side_by_side(before: Revision | None, after: Revision) -> dict[str, list[tuple[str, str, str]]]:
    tables, usual = {}, Revision()
    used = tuple(
        name for name in _RARE if any(getattr(side or usual, name) != getattr(usual, name) for side in (before, after))
    )
    for describe in (settings, thresholds, bands, losses, charges, competitors):
        old, new = (
            {} if side is None else dict(settings(side, _SETTINGS + used) if describe is settings else describe(side))
            for side in (before, after)
        )
        labels = list(new | old)
        if describe is bands:
            labels.sort(key=lambda label: next(Decimal(word) for word in label.split() if word[0].isdigit()))
        tables[describe.__name__] = [
            (label, old.get(label, ""), new.get(label, "")) for label in labels if old.get(label) or new.get(label)
        ]
    return tables


def _ranges(by_area: dict[str, list[str]]) -> Described:
    return ((str(label), " – ".join(by_area[area])) for area, label in AREA_LABELS.items() if area in by_area)
