"""Provides what issuing an invoice needs: its number, its day of issue, its due date and the month's totals."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing import hooks
from billing.models import Invoice, InvoiceCounter, Issuer, MonthTotal
from billing.models.issuer import DEFAULT_DUE_DAYS
from bizden.db import locks
from bizden.errors import Refused


def take_numbers(count: int) -> range:
    """Returns the next `count` invoice numbers.

    The `numbers` lock lasts until the transaction ends. A rollback gives the numbers back, so they have no gaps.
    """
    locks.hold("numbers")
    counter = InvoiceCounter.objects.get_or_create(pk=1)[0]
    counter.last += count
    counter.save()
    return range(counter.last - count + 1, counter.last + 1)


def issue_day(wanted: date | None = None) -> date:
    """Returns the day of issue, which is today by default. Raises `Refused` if nothing may be issued on that day."""
    today = timezone.localdate()
    if (day := wanted or today) > today:
        raise Refused(_("The day of issue, %(day)s, is in the future.") % {"day": day})
    for check in hooks.issue_day_checks:
        check(day)
    return day


def due_date(issued_on: date) -> date:
    """Returns the ordinary due date: the issuer's days to pay after the day of issue, moved to a bank day.

    The functions in `hooks.before_writing` may replace this date, for example with the day of a direct debit.
    """
    days = Issuer.objects.values_list("due_days", flat=True).first()
    return next_bank_day(issued_on + timedelta(DEFAULT_DUE_DAYS if days is None else days))


def next_bank_day(day: date) -> date:
    """Returns the first day, on or after `day`, on which banks are open.

    Banks close at weekends, on national holidays, and from 31 December to 3 January.
    """
    import holidays  # This package is slow to import, and most commands never need it.

    closed = holidays.country_holidays("JP", categories=("public", "bank"))
    while day.weekday() >= 5 or day in closed:
        day += timedelta(1)
    return day


class Totals:
    """Collects changes to `MonthTotal`. Call `save` after `take_numbers`, whose lock also guards those rows."""

    def __init__(self) -> None:
        self.changes: dict[tuple[date, str], list[Any]] = defaultdict(lambda: [0, 0, 0])

    def add(self, month: date, area: str, kwh: int, total: Decimal, count: int = 1) -> None:
        sums = self.changes[month, area]
        sums[:] = sums[0] + count, sums[1] + kwh, sums[2] + total

    def remove(self, invoice: Invoice) -> None:
        self.add(invoice.bill_month, invoice.area, -invoice.kwh, -invoice.total, 0 if invoice.is_alone else -1)

    def save(self) -> None:
        for (month, area), (count, kwh, total) in self.changes.items():
            row = MonthTotal.objects.filter(month=month, area=area)
            if not row.update(count=F("count") + count, kwh=F("kwh") + kwh, total=F("total") + total):
                MonthTotal.objects.create(month=month, area=area, count=count, kwh=kwh, total=total)
