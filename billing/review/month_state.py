"""Where a bill month stands, and how its drafts compare with the month before."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Abs

from billing.invoicing import runs
from billing.models import ContractChange, Hold, Invoice, MonthTotal, Read
from billing.review import cached_answers
from billing.supply import contracts
from bizden.db.bulk import as_stored
from bizden.months import add_months, day_in, month_of
from tariffs.areas import AREA_LABELS
from tariffs.book import load_book
from tariffs.rating import Gap, Held, Supply, Usage, rate

later_steps: dict[str, Callable[[date], int]] = {}
"""The steps after issuing, in order, that the apps above add. Each says how many things are still to do for a month."""


@dataclass(frozen=True)
class MonthState:
    month: date
    gaps: list[dict[str, Any]]
    expected: int
    reads: int
    drafts: int
    issued: int
    held: int
    contracts_read: int = 0
    """Of those expected. One contract's two reads do not make up for another's none."""
    later: dict[str, int] = field(default_factory=dict)

    @property
    def unrated(self) -> int:
        return max(self.reads - self.drafts - self.issued - self.held, 0)

    @property
    def done(self) -> dict[str, bool]:
        return {
            "prices": not self.gaps,
            "reads": bool(self.reads) and self.contracts_read >= self.expected,
            "run": bool(self.reads) and not self.unrated and not self.held,
            "issue": bool(self.issued) and not self.drafts and not self.unrated,
            **{step: bool(self.issued) and not left for step, left in self.later.items()},
        }

    @property
    def next_step(self) -> str:
        """Work that can be done comes before waiting for the last reads."""
        ready = {"prices": self.gaps and not self.drafts, "run": self.unrated, "issue": self.drafts}
        waiting = (step for step, done in self.done.items() if not done)
        return next((step for step, count in ready.items() if count), None) or next(
            waiting, "" if self.later else "deliver"
        )


def drafts_of(month: date) -> QuerySet[Invoice]:
    return Invoice.objects.filter(status=Invoice.Status.DRAFT, bill_month=month, replaces=None).order_by()


def waiting_corrections() -> QuerySet[Invoice]:
    return Invoice.objects.filter(status=Invoice.Status.DRAFT, replaces__isnull=False)


def current_month(today: date) -> date:
    """The latest month with reads, unless the one before is still open: closing reads run a month ahead."""
    plausible = Read.objects.filter(bill_month__lte=add_months(month_of(today), 1), void=False)
    latest = plausible.order_by("-bill_month").values_list("bill_month", flat=True).first()
    if latest is None:
        return month_of(today)
    before = add_months(latest, -1)
    return before if _read_count(before) > _issued_count(before) + _held_count(before) else latest


def state_of(month: date) -> MonthState:
    book, gaps, kinds = (
        load_book(),
        list[Gap](),
        cached_answers.recall(f"kinds {month}", lambda: _kinds_of_contract(month)),
    )
    widest = Usage(add_months(month, -1), day_in(month, 31), month, Decimal(0))
    for area, plan, terms in kinds:
        if isinstance(held := rate(book, Supply(area, plan, Decimal(1), terms, 1, date.min), widest), Held):
            gaps += held.gaps
    return MonthState(
        month,
        gaps=as_stored(sorted(set(gaps), key=lambda gap: (gap.reason, gap.month, gap.area))),
        expected=sum(kinds.values()),
        reads=_read_count(month),
        drafts=cached_answers.recall_of_drafts(f"drafts {month}", drafts_of(month).count),
        issued=_issued_count(month),
        held=_held_count(month),
        contracts_read=cached_answers.recall(f"read {month}", lambda: _contracts_read(month)),
        later={step: left(month) for step, left in later_steps.items()},
    )


def totals_by_area(month: date) -> list[dict[str, Any]]:
    """Drafts and issued invoices together, beside the month before. The last row is the sum."""
    sums = {"count": Count("pk"), "kwh": Sum("kwh"), "total": Sum("total")}
    rows: dict[str, dict[str, Any]] = {area: {"label": label} for area, label in AREA_LABELS.items()} | {"": {}}
    by_area = drafts_of(month).values("area").annotate(**sums)
    drafts = cached_answers.recall_of_drafts(f"areas {month}", lambda: list(by_area))
    sources: list[tuple[str, Any]] = [
        ("", drafts),
        ("draft_", drafts),
        ("", MonthTotal.objects.filter(month=month).values("area", *sums)),
        ("last_", MonthTotal.objects.filter(month=add_months(month, -1)).values("area", *sums)),
    ]
    for prefix, found in sources:
        for part in found:
            for row in (rows[part["area"]], rows[""]):
                row.update({prefix + name: row.get(prefix + name, 0) + part[name] for name in sums})
    for row in rows.values():
        if row.get("last_total") and "total" in row:
            row["change"] = f"{(row['total'] - row['last_total']) * 100 / abs(row['last_total']):+.1f}%"
    return [row for row in rows.values() if row.keys() - {"label"}]


def largest_changes(month: date) -> QuerySet[Invoice]:
    """The drafts that differ most from the same site's invoice of the month before."""
    before = Invoice.objects.filter(
        customer=OuterRef("customer"),
        supply_point=OuterRef("supply_point"),
        bill_month=add_months(month, -1),
        status="issued",
        period_start__lt=F("read_date"),
    ).order_by()
    drafts = drafts_of(month).annotate(
        last_total=Subquery(before.values("total")[:1]), change=F("total") - F("last_total")
    )
    shown = "customer_code", "customer_name", "supply_point", "kwh", "total"
    return drafts.order_by(Abs("change").desc(nulls_last=True)).only(*shown)[:10]


def _kinds_of_contract(month: date) -> dict[tuple[str, int, int], int]:
    """How many contracts have each area, plan and terms. What one has only early in the period is there with 0."""
    expected = contracts.expecting_read(month).order_by()
    moves = ContractChange.objects.exclude(plan=None, terms=None).filter(from_date__lte=day_in(month, 31)).order_by()
    unmoved = expected.exclude(pk__in=moves.values("contract")).values_list("area", "plan", "terms")
    kinds = Counter({(area, plan, terms): count for area, plan, terms, count in unmoved.annotate(count=Count("*"))})
    for contract in expected.filter(pk__in=moves.values("contract")).prefetch_related("changes").iterator(2000):
        supply = contract.as_supply()
        for count, of_month in enumerate((add_months(month, -1), month)):
            then = supply.nearest(supply.scheduled_read(of_month) - timedelta(count))
            kinds[then.area, then.plan, then.terms] += count
    return kinds


def _contracts_read(month: date) -> int:
    read = Read.objects.filter(contract=OuterRef("pk"), bill_month=month, void=False)
    return contracts.expecting_read(month).filter(Exists(read)).count()


def _read_count(month: date) -> int:
    reads = Read.objects.filter(bill_month=month)  # Two counts, as each is then answered from an index alone.
    left_out = reads.filter(void=True), runs.dismissed().filter(bill_month=month)
    return cached_answers.recall(f"reads {month}", lambda: reads.count() - sum(rows.count() for rows in left_out))


def _issued_count(month: date) -> int:
    return MonthTotal.objects.filter(month=month).aggregate(count=Sum("count", default=0))["count"]


def _held_count(month: date) -> int:
    return Hold.objects.filter(bill_month=month, billed=False).count()
