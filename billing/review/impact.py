"""Previews the impact of a draft revision.

The preview rates real reads twice: under the draft, and under the revision that the draft follows or replaces. It
stores no invoice.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Count, F, Max, Q, QuerySet, Sum
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import inputs, staleness
from billing.models import Contract, ContractChange, ImpactRow, Invoice, OneOff, Read
from bizden.changes import Scope
from bizden.db import bulk
from bizden.errors import Refused
from bizden.jobs import Counts, Payload, Piece, Work, control
from bizden.models import Job
from bizden.months import from_iso_month, iso_month
from bizden.tables.cells import LongCode, Table
from tariffs import book as books
from tariffs import revisions
from tariffs.models import Revision
from tariffs.rating import Bill, PriceBook, rate
from tariffs.rating.areas import AREAS

SPREAD = (-10, -5, -1, 0, 1, 5, 10, 20)
"""Lists where each step of the chart of changes starts, in per cent of a customer's bills."""
KEEP_ROWS = timedelta(days=30)
_COLUMNS = (
    "job_id",
    "invoice_id",
    "customer_id",
    "customer_code",
    "customer_name",
    "supply_point",
    "area",
    "bill_month",
    "kwh",
    "before",
    "after",
)
_CHANGE = Sum(F("after") - F("before"))


def start(
    revision: Revision,
    *,
    first: date,
    last: date,
    replay: date | None = None,
    price: Decimal | None = None,
    user: Any = None,
) -> Job:
    """Starts the job that previews the revision on the reads of the bill months from `first` to `last`.

    With `replay`, every bill uses the market prices of that month. With `price`, every bill uses that market price.
    """
    prices = {} if price is None else dict.fromkeys(AREAS, str(price))
    if replay:
        book = PriceBook(market=books.load_market())
        units = {area: book.market_price(replay, area, revision.terms_id) for area in AREAS}
        prices = {area: str(unit.price) for area, unit in units.items() if unit and unit.source != "provisional"}
        if not prices:
            raise Refused(_("There are no market prices for that month."))
    params: dict[str, Any] = {
        "revision": revision.pk,
        "edited_at": revision.edited_at.isoformat(),
        "first": iso_month(first),
        "last": iso_month(last),
        "replay": replay and iso_month(replay),
        "price": None if price is None else str(price),
        "prices": prices,
    }
    params["inputs"] = _inputs(revision, params)
    return control.start(Impact.name, params, user=user, subject=f"{revision.terms} {revision.effective}")


def previews_of(revision: Revision) -> QuerySet[Job]:
    return Job.objects.filter(kind=Impact.name, params__revision=revision.pk)


def is_current(job: Job, revision: Revision) -> bool:
    """Returns whether the draft has not been edited since the preview started."""
    return datetime.fromisoformat(job.params["edited_at"]) == revision.edited_at


def still_holds(job: Job, revision: Revision) -> bool:
    """Returns whether the preview would give the same result now."""
    return is_current(job, revision) and job.params.get("inputs") == _inputs(revision, job.params)


def _scopes(revision: Revision) -> list[Scope]:
    return revision.scopes() + (revision.replaces.scopes() if revision.replaces else [])


def _simulated(revision: Revision, params: Mapping[str, Any]) -> QuerySet[Read]:
    months = from_iso_month(params["first"]), from_iso_month(params["last"])
    return Read.objects.filter(staleness.ever_on(terms=revision.terms_id), void=False, bill_month__range=months)


def _inputs(revision: Revision, params: Mapping[str, Any]) -> str:
    """Returns a fingerprint of the data that the preview depends on.

    The fingerprint leaves out other series of terms and the prices of later months, which cannot change the result.
    """
    found: list[object] = []
    last = from_iso_month(params["last"])
    for reads in (_simulated(revision, params), *staleness.selections(_scopes(revision))):
        reads = reads.order_by()
        sums = reads.aggregate(Count("pk"), Max("pk"), Max("entered_at"), Max("bill_month"))
        issued = Invoice.objects.filter(read__in=reads.values("pk"), status=Invoice.Status.ISSUED)
        found += [sums, issued.aggregate(Count("pk"), Max("serial"))]
        last = max(last, sums["bill_month__max"] or last)
    moved = ContractChange.history.filter(terms=revision.terms_id).values("contract")
    contracts = Contract.objects.filter(Q(terms=revision.terms_id) | Q(pk__in=moved)).order_by()
    histories = (
        Contract.history.filter(id__in=contracts.values("pk")),
        ContractChange.history.filter(contract__in=contracts.values("pk")),
        OneOff.history.filter(supply_point__in=contracts.values("supply_point"), bill_month__lte=last),
    )
    found += [history.aggregate(Max("history_id")) for history in histories]
    up_to = max(last, from_iso_month(params["replay"] or params["last"]))
    return hashlib.blake2b(
        repr((found, books.stored_for(revision.terms_id, up_to))).encode(), digest_size=16
    ).hexdigest()


@transaction.atomic
def publish(job: Job, revision: Revision, *, user: Any, late_reason: str = "") -> None:
    """Publishes the draft that this preview was made for. Raises `Refused` if the preview is outdated."""
    inputs.lock_everything()
    if not still_holds(job, revision):
        raise Refused(
            _("The draft, or a price, read, contract or invoice, has changed since this preview. Start a new one.")
        )
    revisions.publish(revision, user=user, late_reason=late_reason)


def table(job: Job) -> Table:
    found = ImpactRow.objects.filter(job=job).order_by("pk").values_list(*_COLUMNS[1:]).iterator(2000)
    rows = (
        (
            "correction" if invoice else "simulation",
            code,
            name,
            LongCode(point),
            area,
            iso_month(month),
            kwh,
            before,
            after,
            after - before,
        )
        for invoice, _customer, code, name, point, area, month, kwh, before, after in found
    )
    return Table(["comparison", *_COLUMNS[3:], "difference"], rows)


class Impact(Work):
    """Rates the reads with and without the draft, and lists the invoices that publishing the draft would correct."""

    name = "impact"
    title = _("Impact preview")
    permission = "tariffs.change_revision"
    counts = {"compared": _("bills compared"), "held": _("could not be rated"), "corrections": _("invoices to correct")}

    def outcome_url(self, job: Job) -> str:
        return reverse("admin:impact", args=[job.pk])

    def plan(self, job: Job) -> Iterator[Piece]:
        ImpactRow.objects.filter(
            job__in=Job.objects.filter(kind=self.name, created_at__lt=timezone.now() - KEEP_ROWS)
        ).delete()
        revision = _revision(job)
        yield from inputs.pieces(inputs.ids_of(_simulated(revision, job.params)))
        yield from inputs.pieces(staleness.billed_reads(_scopes(revision)), corrections=True)

    def run(self, job: Job, payload: Payload) -> Counts:
        bulk.prefer_indexes()
        revision, book, rows = _revision(job), books.load_book(), []

        def add(item: inputs.Item, before: Decimal, after: Bill, invoice_id: int | None = None) -> None:
            party = item.customer_id, item.customer_code, item.customer_name, item.supply_point, item.supply.area
            rows.append((job.pk, invoice_id, *party, item.usage.bill_month, after.kwh, int(before), int(after.total)))

        if payload.get("corrections"):
            for item, issued, bill in staleness.outdated(books.as_if_published(book, revision), payload["reads"]):
                add(item, issued.amount("total"), bill, issued.id)
            counts = {"corrections": len(rows)}
        else:
            if prices := job.params["prices"]:
                book = books.as_if_market(book, {area: Decimal(price) for area, price in prices.items()})
            baseline = revision.baseline()
            old_book, new_book = (
                books.as_if_always(book, baseline) if baseline else book,
                books.as_if_always(book, revision),
            )
            # Each contract that is on these terms on the effective date is rated as if it had always been on them.
            items = [
                item._replace(supply=item.supply.always_on(revision.terms_id))
                for item in inputs.items(payload["reads"])
                if item.supply.nearest(revision.effective).terms == revision.terms_id
            ]
            for item in items:
                # The termination fee is left out, because the simulated price books do not know who opted out.
                supply = replace(item.supply, termination_fee=None)
                old, new = rate(old_book, supply, item.usage), rate(new_book, supply, item.usage)
                if isinstance(old, Bill) and isinstance(new, Bill):
                    add(item, old.total, new)
            counts = {"compared": len(rows), "held": len(items) - len(rows)}
        bulk.insert_rows(ImpactRow, _COLUMNS, rows)
        return counts

    def finish(self, job: Job) -> dict[str, Any]:
        everything = ImpactRow.objects.filter(job=job)
        rows, corrected = everything.filter(invoice_id=None), everything.exclude(invoice_id=None)
        customers = rows.values("customer_id").annotate(old=Sum("before"), change=_CHANGE)
        spread = Counter(_step(row["old"], row["change"]) for row in customers.iterator(20_000))
        named = customers.annotate(code=Max("customer_code"), name=Max("customer_name"), bills=Count("pk"))
        largest = corrected.annotate(change=F("after") - F("before")).order_by("-change", "pk")
        baseline = _revision(job).baseline()
        return {
            "baseline": baseline and baseline.code,
            **rows.aggregate(old=Sum("before", default=0), change=Sum(F("after") - F("before"), default=0)),
            "grid": list(rows.values_list("bill_month", "area").annotate(change=_CHANGE).order_by("bill_month")),
            "spread": [spread[step] for step in range(len(SPREAD) + 2)],
            "hardest": list(named.filter(change__gt=0).order_by("-change")[:10]),
            "corrected": list(
                largest.values(
                    "invoice_id", "customer_code", "customer_name", "bill_month", "before", "after", "change"
                )[:20]
            ),
            "corrected_change": corrected.aggregate(change=_CHANGE)["change"] or 0,
        }


def _step(old: int, change: int) -> int:
    """Returns the index of the chart's step for this change.

    The steps for a fall come first, then one step for no change, and then the steps for a rise.
    """
    if not change:
        return SPREAD.index(0) + 1
    return sum(change * 100 >= start * abs(old) for start in SPREAD) + (change > 0)


def _revision(job: Job) -> Revision:
    revision = Revision.objects.filter(pk=job.params["revision"]).first()
    if revision is None or not is_current(job, revision):
        raise Refused(_("The draft has changed since. Start a new preview."))
    return revision
