"""Every supplied day is on exactly one current invoice, to its holder, or else staff know that it is not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, F, OuterRef, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Dismissal, Invoice
from billing.review import unbilled
from billing.review.audit.batches import Batch, Site, Supplied
from billing.review.audit.faults import Check, Fault
from billing.supply import spans
from billing.supply.spans import Span

_MISSING = _(
    "The days from %(first)s to %(last)s are on no current invoice to this customer, and not on the list of "
    "unbilled days. Check the contract's reads and invoices."
)
_TWICE = _(
    "Invoices %(other)s and %(number)s both bill the days from %(first)s to %(last)s. Correct or cancel one of them."
)
_NOT_SUPPLIED = _(
    "Invoice %(number)s bills the days from %(first)s to %(last)s, when nobody was supplied here. "
    "Correct or cancel it, or correct the contract's dates."
)
_NOT_THE_HOLDER = _(
    "Invoice %(number)s bills the days from %(first)s to %(last)s, but %(holder)s held the contract then. "
    "Correct or cancel it, or correct the holder."
)
_TWO_CONTRACTS = _("This contract starts on %(day)s, before the previous one here has ended. Correct the dates.")


def _days(start: date, end: date) -> dict[str, Any]:
    return {"first": start, "last": end - timedelta(1)}


def _billed(site: Site) -> list[Span]:
    return [(one.start, one.end) for one in site.invoices if one.start < one.end]


def _gaps(contract: Supplied, covered: list[Span], ours: Iterable[Span], today: date) -> list[Span]:
    """Days before the first period were billed elsewhere, except from the start of a span of `ours`.

    The recent days after the last period are not yet due.
    """
    end = contract.end or date.max
    own = [span for span in covered if span[0] < end and span[1] > contract.start]
    first = min(own)[0] if own else contract.start
    for start, stop in ours:
        if start < first and stop > contract.start:
            first = start
    if end > today:
        last = max([stop for _start, stop in own], default=contract.start)
        end = min(end, today if today - last > unbilled.PATIENCE else last)
    return list(spans.without((max(first, contract.start), end), own))


def _missing(batch: Batch) -> Iterator[Fault]:
    ours: dict[str, list[Span]] = defaultdict(list)
    for point, start, end in Invoice.objects.filter(
        status=Invoice.Status.CANCELLED,
        supply_point__among={point for _customer, point in batch.sites},
        period_start__lt=F("read_date"),
    ).order_by().values_list("supply_point", "period_start", "read_date"):  # fmt: skip
        ours[point].append((start, end))
    # Where bizden billed the contract before, no other system has billed this one's first days.
    before = Contract.objects.filter(
        supply_point=OuterRef("supply_point"), end_date=OuterRef("start_date"), reads__invoices__status="issued"
    )
    following = Contract.objects.filter(batch.within(), Exists(before)).order_by()
    for point, start in following.values_list("supply_point", "start_date"):
        ours[point].append((start, start + timedelta(1)))
    open_sites = [
        site
        for site in batch.sites.values()
        if any(_gaps(one, _billed(site), ours.get(site.point, ()), batch.today) for one in site.contracts)
    ]
    known = _known([contract.id for site in open_sites for contract in site.contracts], batch.today)

    def find(site: Site) -> Iterator[Fault]:
        for contract in site.contracts:
            covered = _billed(site) + known.get(contract.id, [])
            for gap in _gaps(contract, covered, ours.get(site.point, ()), batch.today):
                yield site.fault(_MISSING, reverse("admin:contract", args=[contract.id]), **_days(*gap))

    for site in open_sites:
        yield from site.lasting(find)


def _known(contract_ids: list[int], today: date) -> dict[int, list[Span]]:
    """Returns, by contract, the days that are on the list of unbilled days or were dismissed from it."""
    known: dict[int, list[Span]] = defaultdict(list)
    if contract_ids:
        for entry in unbilled.entries(today, Contract.objects.filter(pk__among=contract_ids)):
            known[entry.contract_id].append((entry.from_date, entry.to_date))
        standing = Dismissal.objects.standing().filter(contract__among=contract_ids).order_by()
        for pk, start, end in standing.values_list("contract", "from_date", "to_date"):
            known[pk].append((start, end))
    return known


def _overlaps(site: Site) -> Iterator[Fault]:
    furthest = None
    for one in sorted((one for one in site.invoices if one.start < one.end), key=lambda one: (one.start, one.serial)):
        if furthest and one.start < furthest.end:
            days = _days(one.start, min(one.end, furthest.end))
            yield site.fault(_TWICE, one.url, number=one.number, other=furthest.number, **days)
        if not furthest or one.end > furthest.end:
            furthest = one


def _twice(batch: Batch) -> Iterator[Fault]:
    for site in batch.sites.values():
        yield from site.lasting(_overlaps) if len(site.invoices) > 1 else ()
    # Two holders at once could each be billed for the same days.
    earlier = Contract.objects.filter(
        Q(end_date=None) | Q(end_date__gt=OuterRef("start_date")),
        supply_point=OuterRef("supply_point"),
        start_date__lt=OuterRef("start_date"),
    )
    for one in Contract.objects.filter(batch.within(), Exists(earlier)).order_by():
        yield batch.sites[one.customer_id, one.supply_point].fault(_TWO_CONTRACTS, one.page_url(), day=one.start_date)


def _outside(site: Site) -> Iterator[Fault]:
    held = [(contract.start, contract.end or date.max) for contract in site.contracts]
    for invoice in site.invoices:
        for start, end in spans.without((invoice.start, invoice.end), held):
            facts = {"number": invoice.number, **_days(start, end)}
            others = Contract.objects.filter(supply_point=site.point, start_date__lt=end).exclude(end_date__lte=start)
            holder = others.values_list("customer__name", flat=True).first()
            if holder:
                yield site.fault(_NOT_THE_HOLDER, invoice.url, holder=holder, **facts)
            else:
                yield site.fault(_NOT_SUPPLIED, invoice.url, **facts)


def _not_supplied(batch: Batch) -> Iterator[Fault]:
    for site in batch.sites.values():
        yield from site.lasting(_outside)


CHECKS = [
    Check("days_missing", _("Days on no invoice"), _missing),
    Check("days_twice", _("Days billed twice"), _twice),
    Check("days_not_supplied", _("Days billed but not supplied"), _not_supplied),
]
