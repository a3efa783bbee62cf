"""A contract's dated changes (契約変更): what makes them valid."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from operator import attrgetter

from django.utils.translation import gettext as _

from billing.supply.sizes import Units
from tariffs.rating import Change, Supply
from tariffs.rating.supply import CHANGEABLE


def with_change(supply: Supply, change: Change) -> Supply:
    """In the place of any other on its day."""
    kept = (other for other in supply.changes if other.from_date != change.from_date)
    return replace(supply, changes=tuple(sorted([*kept, change], key=attrgetter("from_date"))))


def joined(supply: Supply, change: Change) -> Change:
    """A second change on one day adds to the first."""
    earlier = next((other for other in supply.changes if other.from_date == change.from_date), change)
    return replace(earlier, **{name: value for name in CHANGEABLE if (value := getattr(change, name)) is not None})


def faults(supply: Supply, change: Change, units: Units) -> dict[str, str]:
    """By field. `supply` has the change among its own."""
    day = change.from_date
    if not supply.start_date <= day < (supply.end_date or date.max):
        return {"from_date": _("The contract is not supplied on this day.")}
    if change.size is None and change.plan:
        before, unit = supply.on(day - timedelta(1)), units.of(change.plan, day)
        if unit not in ("", "contract") and (unit != units.of(before.plan, day) or before.size is None):
            return {"size": _("The new plan's base charge goes by %(unit)s, so give the size.") % {"unit": unit}}
    if change.size is not None and not change.plan and units.of(supply.on(day).plan, day) == "contract":
        return {"size": _("The plan on that day has no size.")}
    return {}


def upset(before: Supply, after: Supply, units: Units) -> str:
    """Says which later change would lose its meaning, as a size of 6 does when its plan goes from kVA to amperes."""
    for change in after.changes:
        if (
            change in before.changes
            and not faults(before, change, units)
            and change.from_date < (after.end_date or date.max)
        ):
            day = change.from_date
            other_unit = units.of(before.on(day).plan, day) != units.of(after.on(day).plan, day)
            if faults(after, change, units) or (change.size is not None and other_unit):
                return _("The change from %(day)s would no longer fit. Withdraw it first.") % {"day": day}
    return ""


def faults_of_correction(before: Supply, after: Supply, units: Units) -> dict[str, str]:
    """For an edit of the contract's own values."""
    message = upset(before, after, units)
    return {"plan" if before.plan != after.plan else "start_date": message} if message else {}


def values_held(supply: Supply, units: Units) -> Iterator[tuple[str, object]]:
    """Each value that the contract has after one of its changes."""
    for change in supply.changes:
        then = supply.on(change.from_date)
        yield from ((name, getattr(then, name) or None) for name in CHANGEABLE)
        if units.of(then.plan, change.from_date) == "contract":
            yield "size", None
