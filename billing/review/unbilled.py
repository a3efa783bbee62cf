"""Every supplied day that has no issued invoice, in any month.

The list is derived afresh from reads, contracts and invoices. Days before a contract's first period were billed
elsewhere, unless an invoice for them was cancelled.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta
from itertools import chain, islice
from typing import NamedTuple

from django.db.models import DateField, Exists, F, OuterRef, Q, QuerySet, Subquery, Value, Window
from django.db.models.functions import Coalesce, Lag
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing import decisions, dismissed, inputs, runs
from billing.models import Contract, Dismissal, Hold, Invoice, Read, ReadVersion
from billing.supply import spans
from bizden import changes
from bizden.actions import Subject, doing
from bizden.errors import Refused
from bizden.staff import Staff
from bizden.tables.cells import LongCode, Table
from tariffs.book import load_book

Kind = Dismissal.Kind
PATIENCE = timedelta(45)
"""How long after the last read the next one is not yet missing."""


class UnbilledDays(NamedTuple):
    kind: str
    contract_id: int
    supply_point: str
    customer_code: str
    customer_name: str
    from_date: date
    to_date: date
    """The first day that is not included."""
    read_id: int | None

    @property
    def days(self) -> int:
        return (self.to_date - self.from_date).days

    @property
    def last_day(self) -> date:
        return self.to_date - timedelta(1)

    @property
    def label(self) -> str:
        return str(Kind(self.kind).label)

    @property
    def key(self) -> str:
        """Names it in a form."""
        return f"{self.kind} {self.contract_id} {self.from_date} {self.to_date}"


class Listing:
    """The entries of one kind as of a day, without what has been dismissed. It counts and slices for a paginator."""

    def __init__(self, kind: str, on: date, contracts: QuerySet[Contract] | None = None) -> None:
        self.kind, self.on = kind, on
        standing = Dismissal.objects.filter(taken_back=False).exclude(kind=Kind.NOT_ISSUED).order_by()
        # The few contracts that have a dismissal are worked out here, and the many others by the database.
        found, whose = _candidates(kind, on), "pk" if kind in (Kind.NO_READ, Kind.NO_CLOSING_READ) else "contract"
        if contracts is not None:
            found = found.filter(**{f"{whose}__in": contracts.order_by().values("pk")})
            standing = standing.filter(contract__in=contracts.order_by().values("pk"))
        decided: dict[int, list[Dismissal]] = defaultdict(list)
        for dismissal in standing.order_by("from_date"):
            decided[dismissal.contract_id].append(dismissal)
        touched = Q(**{f"{whose}__among": decided})
        self._others = found.exclude(touched) if decided else found
        entries = self._entries(self._rows(found.filter(touched))) if decided else iter(())
        entries = chain(entries, _left_by_documents(contracts) if kind == Kind.GAP else ())
        self._trimmed = [rest for entry in entries if (rest := _less(entry, decided[entry.contract_id]))]

    def __iter__(self) -> Iterator[UnbilledDays]:
        return chain(self._trimmed, self._entries(self._rows(self._others).iterator(2000)))

    def count(self) -> int:
        return len(self._trimmed) + self._others.count()

    def __getitem__(self, part: slice) -> list[UnbilledDays]:
        start, stop = (max(bound - len(self._trimmed), 0) for bound in (part.start or 0, part.stop))
        return [*self._trimmed[part], *self._entries(self._rows(self._others)[start:stop])]

    def _rows(self, found: QuerySet) -> QuerySet:
        if found.model is Read:
            party = "contract", "contract__supply_point", "contract__customer__code", "contract__customer__name"
            days = ("previous", "period_start") if self.kind == Kind.GAP else ("period_start", "read_date")
            return found.order_by("bill_month", "pk").values_list(*party, *days, "pk")
        last = Read.objects.filter(contract=OuterRef("pk"), void=False).order_by("-read_date").values("read_date")[:1]
        end = F("end_date") if self.kind == Kind.NO_CLOSING_READ else Value(self.on)
        tail = Coalesce(Subquery(last), "start_date"), end, Value(None, DateField())
        return found.order_by("pk").values_list("pk", "supply_point", "customer__code", "customer__name", *tail)

    def _entries(self, rows: Iterable[tuple]) -> Iterator[UnbilledDays]:
        return (UnbilledDays(self.kind, *row) for row in rows)


def _candidates(kind: str, on: date) -> QuerySet:
    own = Read.objects.filter(contract=OuterRef("pk"), void=False)
    match kind:
        case Kind.NOT_ISSUED:
            return runs.unissued([])
        case Kind.GAP:
            previous = Window(Lag("read_date"), partition_by="contract", order_by="read_date")
            return runs.reads_in([]).annotate(previous=previous).filter(period_start__gt=F("previous"))
        case Kind.NO_CLOSING_READ:
            return Contract.objects.filter(~Exists(own.filter(read_date=OuterRef("end_date"))), end_date__lte=on)
    running = Q(end_date=None) | Q(end_date__gt=on)
    return Contract.objects.filter(
        running, ~Exists(own.filter(read_date__gte=on - PATIENCE)), start_date__lt=on - PATIENCE
    )


def _left_by_documents(contracts: QuerySet[Contract] | None) -> Iterator[UnbilledDays]:
    """Yields the gaps that the reads alone do not show, because they lie between what the invoices say.

    A read can have grown since its invoice was issued, and the invoice of a contract's first days can be cancelled.
    """
    points = (
        Q() if contracts is None else Q(read__contract__supply_point__in=contracts.order_by().values("supply_point"))
    )
    invoices = Invoice.objects.filter(points).order_by("period_start")
    grown = invoices.filter(
        Q(period_start__gt=F("read__period_start")) | Q(read_date__lt=F("read__read_date")),
        read__in=ReadVersion.objects.order_by().values("read"),
        read__void=False,
        status=Invoice.Status.ISSUED,
    )
    wanted = list(grown.values_list("read__contract", "read__period_start", "read__read_date"))
    cancelled = defaultdict(list)
    for point, start, end in invoices.filter(
        status=Invoice.Status.CANCELLED, period_start__lt=F("read_date")
    ).values_list("supply_point", "period_start", "read_date"):
        cancelled[point].append((start, end))
    own = Contract.objects.all() if contracts is None else Contract.objects.filter(pk__in=contracts.values("pk"))
    first_read = Read.objects.filter(contract=OuterRef("pk"), void=False).order_by("read_date")
    begun = own.filter(supply_point__among=cancelled).annotate(first=Subquery(first_read.values("period_start")[:1]))
    for pk, point, first_day, first in begun.filter(first__gt=F("start_date")).values_list(
        "pk", "supply_point", "start_date", "first"
    ):
        if starts := [max(start, first_day) for start, end in cancelled[point] if start < first and end > first_day]:
            wanted.append((pk, min(starts), first))
    if not wanted:
        return
    found = own.select_related("customer").filter(pk__among=[pk for pk, _start, _end in wanted]).in_bulk()
    covered = defaultdict(list)
    for point, start, end in Invoice.objects.filter(
        read__contract__supply_point__among=[one.supply_point for one in found.values()], status=Invoice.Status.ISSUED
    ).values_list("supply_point", "period_start", "read_date"):
        covered[point].append((start, end))
    for pk, start, end in wanted:
        if contract := found.get(pk):
            party = pk, contract.supply_point, contract.customer.code, contract.customer.name
            for days in spans.without((start, end), covered[contract.supply_point]):
                yield UnbilledDays(Kind.GAP.value, *party, *days, None)


def _less(entry: UnbilledDays, dismissals: list[Dismissal]) -> UnbilledDays | None:
    """Returns what is left of the entry. A dismissal hides only the row that staff saw, with its reason and its days.

    The days without a read go on growing, so that row comes back once the days after the dismissal are overdue too.
    """
    for dismissal in (one for one in dismissals if one.kind == entry.kind):
        if (dismissal.from_date, dismissal.to_date) == (entry.from_date, entry.to_date):
            return None
        if entry.kind == Kind.NO_READ and dismissal.from_date <= entry.from_date < dismissal.to_date:
            entry = entry._replace(from_date=dismissal.to_date)
    return entry if entry.days > (PATIENCE.days if entry.kind == Kind.NO_READ else 0) else None


def entries(on: date | None = None, contracts: QuerySet[Contract] | None = None) -> Iterator[UnbilledDays]:
    return chain.from_iterable(Listing(kind, on or timezone.localdate(), contracts) for kind in Kind.values)


def summary(on: date, *, shown: int) -> tuple[dict[str, int], list[UnbilledDays]]:
    """How many there are of each kind, and some of them."""
    listings = {kind: Listing(kind, on) for kind in Kind.values}
    counts = {kind: listing.count() for kind, listing in listings.items()}
    some = (entry for kind, listing in listings.items() if counts[kind] for entry in listing[:shown])
    return counts, list(islice(sorted(some, key=lambda entry: entry.from_date), shown))


def table(found: Iterable[UnbilledDays]) -> Table:
    rows = (
        (
            LongCode(entry.supply_point),
            entry.from_date,
            entry.to_date,
            entry.kind,
            entry.customer_code,
            entry.customer_name,
        )
        for entry in found
    )
    return Table(["supply_point", "from_date", "to_date", "reason", "customer_code", "customer_name"], rows)


def dismiss(keys: Iterable[str], *, reason: str, user: Staff) -> int:
    """Dismisses the entries with these keys, if they are all still on the list. A read among them loses its draft."""
    reason, keys = decisions.required(reason), set(keys)
    ids = [word for key in keys for word in key.split()[1:2] if word.isdecimal() and len(word) < 18]
    contracts = Contract.objects.filter(pk__in=ids)
    subject = Subject.of(points=contracts.values_list("supply_point", flat=True))
    with doing(_("Unbilled days dismissed"), "billing.add_dismissal", subject, user=user, reason=reason) as action:
        chosen = [entry for entry in entries(contracts=contracts) if entry.key in keys]
        if not keys or len(chosen) != len(keys):
            raise Refused(
                _("The list has changed in the meantime. Look at it again.") if keys else _("Tick at least one row.")
            )
        reads, book = (
            [entry.read_id for entry in chosen if entry.read_id and entry.kind == Kind.NOT_ISSUED],
            load_book(),
        )
        figures = {item.read_id: dismissed.figures(book, item) for item in inputs.items(reads)}
        action.typed(Dismissal)
        Dismissal.objects.filter(read__among=reads).update(taken_back=True)
        Dismissal.objects.bulk_create(
            Dismissal(
                contract_id=entry.contract_id,
                kind=entry.kind,
                read_id=entry.read_id if entry.kind == Kind.NOT_ISSUED else None,
                figures=figures.get(entry.read_id or 0) if entry.kind == Kind.NOT_ISSUED else None,
                from_date=entry.from_date,
                to_date=entry.to_date,
                reason=reason,
                decided_by=user,
            )
            for entry in chosen
        )
        Invoice.objects.filter(read__among=reads, status=Invoice.Status.DRAFT).delete()
        Hold.objects.filter(read__among=reads).delete()
        changes.announce([{"points": sorted(subject.points)}] if reads else [])
        return len(chosen)


def put_back(dismissal: Dismissal) -> None:
    """Takes a dismissal back, so that its days are on the list again."""
    point = dismissal.contract.supply_point
    with doing(_("Dismissal taken back"), "billing.add_dismissal", Subject.of(points=[point])) as action:
        action.typed(dismissal)
        Dismissal.objects.filter(pk=dismissal.pk).update(taken_back=True)
        changes.announce([{"points": [point]}] if dismissal.read_id else [])


def forget_former_customers(contract_ids: Collection[int]) -> None:
    """For `customer_replaced`: what staff gave up for one customer is still to be billed to the right one."""
    Dismissal.objects.filter(contract__among=contract_ids, read=None).update(taken_back=True)
