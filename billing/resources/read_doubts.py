"""What is possible in a read, but unlikely."""

from collections.abc import Iterator
from datetime import date, timedelta
from statistics import median_low

from django.utils.translation import gettext as _

from billing.invoicing.flags import LONG_DAYS
from billing.models import Read
from billing.supply.sizes import LOW_VOLTAGE_KW
from bizden.money import half_up, plain
from bizden.tables.report import Row
from tariffs.rating import Supply

NEIGHBOURHOOD = timedelta(130)
"""How far back stored reads are loaded, to compare usage with."""
UNUSUAL = 5
"""The factor between usual and unusual daily usage. A wrong multiplier is 10 or more."""
DRIFT_DAYS = 7
"""A read this close before a contract's end may have been meant to close it."""


def of(read: Read, row: Row, around: list[Read], supply: Supply, today: date) -> Iterator[tuple[str, str]]:
    """Each doubt's column and message. `around` are the contract's reads on either side."""
    sound = (r for r in around if r is not read and r.kwh is not None and r.period_start < r.read_date)
    near = [r for r in sound if abs(r.read_date - read.read_date) <= NEIGHBOURHOOD]
    days = (read.read_date - read.period_start).days
    name = "kwh" if row.values.get("kwh") is not None else "current_reading"
    usual = median_low(r.kwh * days / (r.read_date - r.period_start).days for r in near) if near else read.kwh
    low, high = sorted((usual, read.kwh))
    if high > UNUSUAL * low and high - low > 100 and usual:
        message = _("%(kwh)s kWh is far from this contract's usual %(usual)s. Is the multiplier right?")
        yield name, message % {"kwh": plain(read.kwh), "usual": half_up(usual)}
    elif read.kwh > LOW_VOLTAGE_KW * 24 * days:
        yield name, _("This is more than a low-voltage supply can deliver.")
    if any(other.bill_month == read.bill_month for other in near):
        yield "read_date", _("The contract has another read in the same bill month.")
    if abs((read.read_date - read.bill_month).days) > 75:
        yield "bill_month", _("This is far from the read date.")
    if days > LONG_DAYS and not read.start_given:
        message = _("The period has %(days)s days, from %(start)s. Is a read missing before this one?")
        yield "read_date", message % {"days": days, "start": read.period_start}
    if read.read_date > today:
        yield "read_date", _("This day is in the future. Its invoice cannot be issued until then.")
    end = supply.end_date
    if end and 0 < (end - read.read_date).days <= DRIFT_DAYS and all(other.read_date != end for other in around):
        message = _("The contract ends on %(day)s, so this is not its closing read. If it is, correct the end date.")
        yield "read_date", message % {"day": end}
