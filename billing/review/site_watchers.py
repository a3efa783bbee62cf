"""What an action does at a supply point beside its bills: to days, one-offs, fees, dated changes and the place."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from billing.invoicing import one_offs
from billing.models import Contract, ContractChange, OneOff, Read
from billing.review.bill_watcher import DECLINE_LAPSES
from billing.supply import spans, supplies
from bizden import formatting
from bizden.actions import Action, Consequence, Subject, Watcher
from bizden.tables.cells import LongCode
from tariffs.book import load_book
from tariffs.rating import leaving

_month = lazy(formatting.month, str)


def _contracts(subject: Subject) -> QuerySet[Contract]:
    return Contract.objects.filter(supply_point__among=subject.points) if subject.points else Contract.objects.none()


def _shown(point: str) -> str:
    return LongCode(point).grouped()


class _Unread(NamedTuple):
    point: str
    missed: list[spans.Span]
    """Supplied days that no read covers and that the next ordinary read will not cover either."""
    first: date
    """The start of the first period. The list of unbilled days does not show earlier days."""
    ahead: list[spans.Span]
    """The days after the last read of a contract that goes on."""


def _unread_days(subject: Subject) -> dict[int, _Unread]:
    contracts, today = _contracts(subject), timezone.localdate()
    read = defaultdict(list)
    live = Read.objects.filter(contract__in=contracts.values("pk"), void=False).order_by()
    for pk, start, day in live.values_list("contract", "period_start", "read_date"):
        read[pk].append((start, day))
    found = {}
    for pk, point, start, end in contracts.values_list("pk", "supply_point", "start_date", "end_date"):
        due = end if end and end <= today else max((day for _start, day in read[pk]), default=start)
        found[pk] = _Unread(
            point,
            list(spans.without((start, due), read[pk])),
            min(read[pk])[0] if read[pk] else start,
            [(due, end or date.max)],
        )
    return found


def _days_left(action: Action, before: dict[int, _Unread], after: dict[int, _Unread]) -> Iterator[Consequence]:
    message = _("No read covers %(first)s to %(last)s at %(point)s any longer, so those days are left unbilled.")
    known = defaultdict[str, list[spans.Span]](list)
    for site in before.values():
        known[site.point] += site.missed + site.ahead
    for pk, site in after.items():
        for start, end in (days for span in site.missed for days in spans.without(span, known[site.point])):
            if pk in before:
                yield Consequence(message, first=start, last=end - timedelta(1), point=_shown(site.point))
    yield from _gaps_hidden(before, after)


def _usage_dropped(action: Action, before: Any, after: Any) -> Iterator[Consequence]:
    message = _("The read of %(next)s takes over the days of the read of %(day)s, but not its %(kwh)s kWh.")
    reads = [(one.before, one.after) for one in action.changed if one.table == Read._meta.label]
    moved = {
        (now["point"], was["period_start"]): now
        for was, now in reads
        if was and now and not now["void"] and now["period_start"] < was["period_start"]
    }
    for was, now in reads:
        if was and now and now["void"] and not was["void"] and (later := moved.get((was["point"], was["read_date"]))):
            yield Consequence(message, next=later["read_date"], day=was["read_date"], kwh=formatting.plain(was["kwh"]))


def _gaps_hidden(before: dict[int, _Unread], after: dict[int, _Unread]) -> Iterator[Consequence]:
    message = _(
        "No read covers %(first)s to %(last)s at %(point)s. Those days now lie before a contract's first period, so "
        "they leave the list of unbilled days without a bill."
    )
    listed = defaultdict[str, list[spans.Span]](list)
    for site in before.values():
        listed[site.point] += [span for span in site.missed if span[0] >= site.first]
    for site in after.values():
        for start, end in (span for span in site.missed if span[1] <= site.first):
            for first, stop in ((max(start, since), min(end, until)) for since, until in listed[site.point]):
                if first < stop:
                    yield Consequence(message, first=first, last=stop - timedelta(1), point=_shown(site.point))


class _Fate(NamedTuple):
    one_off: OneOff
    carrier: one_offs.Carrier | None
    is_stranded: bool


def _one_offs(subject: Subject) -> dict[int, _Fate]:
    found = one_offs.not_alone().filter(supply_point__among=subject.points).select_related("customer")
    if not (own := list(found.order_by("pk")) if subject.points else []):
        return {}
    carriers, stranded = one_offs.carriers(own), one_offs.stranded(own)
    return {one.pk: _Fate(one, carriers.get(one.pk), one in stranded) for one in own}


def _one_offs_astray(action: Action, before: dict[int, _Fate], after: dict[int, _Fate]) -> Iterator[Consequence]:
    stranded = _("No bill will take the one-off “%(title)s” of %(name)s (%(change)s). A manager can issue it alone.")
    follows = _("The one-off “%(title)s” of %(name)s (%(change)s) goes on the bill for %(month)s.")
    waits = _("The one-off “%(title)s” of %(name)s (%(change)s) loses its bill, and waits for the next one.")
    reopened = {found.values["invoice"] for found in action.consequences if found.message is DECLINE_LAPSES}
    for pk, (one_off, carrier, is_stranded) in after.items():
        was = before.get(pk, _Fate(one_off, None, False))
        month, month_before = carrier and carrier.bill_month, was.carrier and was.carrier.bill_month
        about: dict[str, Any] = {"title": one_off.name, "name": one_off.customer.name, "change": one_off.amount}
        if is_stranded and not (carrier and carrier.invoice_id in reopened):
            yield from [] if was.is_stranded else [Consequence(stranded, **about)]
        elif month and month not in (one_off.bill_month, month_before):
            yield Consequence(follows, month=_month(month), **about)
        elif month_before and not month and one_off.bill_month == was.one_off.bill_month:
            yield Consequence(waits, **about)


class _Fee(NamedTuple):
    name: str
    amount: Decimal
    """0 where the fee is waived."""


def _fees(subject: Subject) -> dict[tuple[int, int], _Fee]:
    ending = _contracts(subject).filter(end_date__lt=F("term_end"), termination_fee__gt=0)
    if not (contracts := ending.select_related("customer").prefetch_related("changes").in_bulk()):
        return {}
    closing = Read.objects.filter(contract__among=contracts, read_date=F("contract__end_date"), void=False)
    months, revisions = dict(closing.values_list("contract", "bill_month")), load_book().revisions
    return {
        (pk, contracts[pk].customer_id): _Fee(contracts[pk].customer.name, line.amount)
        for pk, supply in supplies.with_leaving({pk: one.as_supply() for pk, one in contracts.items()}).items()
        if (line := leaving.fee_line(revisions, supply, months.get(pk)))
    }


def _fees_changed(action: Action, before: dict[Any, _Fee], after: dict[Any, _Fee]) -> Iterator[Consequence]:
    charged = _("%(name)s leaves before the end of the term, and is charged a fee of %(amount)s.")
    waiver_lost = _("%(name)s loses the waiver of the termination fee, and is charged %(amount)s.")
    dropped = _("%(name)s is no longer charged the termination fee of %(amount)s.")
    for key in sorted(before.keys() | after.keys()):
        was, now = before.get(key), after.get(key)
        if now and now.amount and not (was and was.amount == now.amount):
            yield Consequence(waiver_lost if was and not was.amount else charged, **now._asdict())
        elif was and was.amount and not (now and now.amount):
            yield Consequence(dropped, **was._asdict())


def _dated_changes(subject: Subject) -> dict[int, tuple[date, str, str, bool]]:
    """Returns each change's day, supply point and customer, and whether it ever takes effect."""
    found = ContractChange.objects.filter(contract__supply_point__among=subject.points)
    return {
        change.pk: (
            change.from_date,
            _shown(change.contract.supply_point),
            change.contract.customer.name,
            not change.contract.withdrawn and change.from_date < (change.contract.end_date or date.max),
        )
        for change in (found.select_related("contract__customer") if subject.points else ())
    }


def _changes_overtaken(action: Action, before: dict[int, Any], after: dict[int, Any]) -> Iterator[Consequence]:
    overtaken = _("The change from %(day)s, in the contract of %(name)s at %(point)s, no longer takes effect.")
    revived = _("The change from %(day)s, in the contract of %(name)s at %(point)s, takes effect again.")
    for pk, (day, point, name, in_effect) in after.items():
        if pk in before and before[pk][-1] != in_effect:
            yield Consequence(revived if in_effect else overtaken, day=day, point=point, name=name)


def _places(subject: Subject) -> dict[int, tuple[str, str]]:
    found = _contracts(subject).values_list("pk", "supply_point", "site_address", "customer__address")
    return {pk: (point, site or address) for pk, point, site, address in found}


def _places_moved(action: Action, before: dict[int, Any], after: dict[int, Any]) -> Iterator[Consequence]:
    message = _("The place of supply of %(point)s changes from “%(old)s” to “%(new)s”.")
    for pk, (point, place) in after.items():
        old = before.get(pk, (point, place))[1]
        if old != place and "site_address" not in action.typed_in(Contract._meta.label, pk):
            yield Consequence(message, point=_shown(point), old=old or _("none"), new=place or _("none"))


WATCHERS = [
    Watcher(_unread_days, _days_left),
    Watcher(lambda subject: {}, _usage_dropped),
    Watcher(_one_offs, _one_offs_astray),
    Watcher(_fees, _fees_changed),
    Watcher(_dated_changes, _changes_overtaken),
    Watcher(_places, _places_moved),
]
