"""Invoice numbers have no gap, and the monthly totals agree with the current invoices."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, pairwise

from django.db.models import Count, F, Max, Q, Sum
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice, InvoiceCounter, MonthTotal
from billing.models.invoices import invoice_number
from billing.review.audit.faults import Check, Fault
from bizden.db import locks
from bizden.formatting import number
from bizden.money import ZERO

NUMBERS_A_CHUNK = 200_000
_GAP = _("No document has the number %(number)s. Restore it from a backup, or accept this with the reason.")
_LONG_GAP = _(
    "No documents have the numbers from %(number)s to %(last)s. "
    "Restore them from a backup, or accept this with the reason."
)
_AHEAD = _("Number %(number)s is used, but the next number to be given is %(next)s. Tell your administrator.")
_TOTAL = _(
    "The totals kept for %(month)s (%(kept_count)s bills, %(kept_kwh)s kWh, %(kept)s) differ, in sum or by area, from "
    "the current invoices (%(count)s bills, %(kwh)s kWh, %(total)s). Work the copies out again."
)
_Sums = dict[str, tuple[int, int, Decimal]]
"""The count, the kWh and the total, by area."""


def _last_numbers() -> tuple[int, int]:
    """Returns the last number that the counter gave, and the highest that a document has."""
    given = InvoiceCounter.objects.values_list("last", flat=True).first() or 0
    return given, Invoice.objects.aggregate(last=Max("serial", default=0))["last"]


def _number_parts() -> Sequence[int]:
    return range(1, max(*_last_numbers(), 1) + 1, NUMBERS_A_CHUNK)


def _numbers(first: int) -> Iterator[Fault]:
    given, used = _last_numbers()
    url, stop = reverse("admin:billing_invoice_changelist"), min(first + NUMBERS_A_CHUNK, max(given, used) + 1)
    if first == 1 and used > given:
        yield Fault(_AHEAD, url, number=invoice_number(used), next=invoice_number(given + 1))
    documents = Invoice.objects.filter(serial__gte=first, serial__lt=stop)
    if documents.count() < stop - first:
        serials = documents.order_by("serial").values_list("serial", flat=True)
        for before, after in pairwise(chain([first - 1], filter(None, serials), [stop])):
            if after - before == 2:
                yield Fault(_GAP, url, number=invoice_number(before + 1))
            elif after - before > 2:
                yield Fault(_LONG_GAP, url, number=invoice_number(before + 1), last=invoice_number(after - 1))


def _months() -> list[str]:
    """Steps through the index, as DISTINCT would read every invoice."""
    months, month = set(MonthTotal.objects.values_list("month", flat=True)), date.min
    billed = Invoice.objects.order_by("bill_month").values_list("bill_month", flat=True)
    while later := billed.filter(bill_month__gt=month).first():
        months.add(month := later)
    return sorted(map(str, months))


def _sums(month: date) -> tuple[_Sums, _Sums]:
    """Returns what is kept, and what the invoices add up to."""
    current = Invoice.objects.filter(bill_month=month, status=Invoice.Status.ISSUED).order_by().values_list("area")
    with_days = Count("pk", filter=Q(period_start__lt=F("read_date")))
    added = current.annotate(bills=with_days, used=Sum("kwh"), yen=Sum("total"))
    kept = MonthTotal.objects.filter(month=month).values_list("area", "count", "kwh", "total")
    return {row[0]: row[1:] for row in kept if any(row[1:])}, {row[0]: row[1:] for row in added if any(row[1:])}


def _month_totals(part: str) -> Iterator[Fault]:
    kept, added = _sums(month := date.fromisoformat(part))
    if kept != added:
        was, due = ([sum(row[n] for row in side.values()) for n in range(3)] for side in (kept, added))
        yield Fault(
            _TOTAL, "", month=month, kept_count=number(was[0]), kept_kwh=number(was[1]), kept=ZERO + was[2],
            count=number(due[0]), kwh=number(due[1]), total=ZERO + due[2],
        )  # fmt: skip


def _refresh_totals(customer_ids: Sequence[int]) -> None:
    """Takes the lock that guards the totals only once it has found the months that differ."""
    months = [month for month in map(date.fromisoformat, _months()) if (sums := _sums(month))[0] != sums[1]]
    locks.hold("numbers")
    for month in months:
        MonthTotal.objects.filter(month=month).delete()
        MonthTotal.objects.bulk_create(
            MonthTotal(month=month, area=area, count=count, kwh=kwh, total=total)
            for area, (count, kwh, total) in _sums(month)[1].items()
        )


CHECKS = [
    Check("numbers", _("Invoice numbers"), _numbers, _number_parts),
    Check("month_totals", _("Monthly totals"), _month_totals, _months, _refresh_totals),
]
