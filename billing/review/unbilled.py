"""Every supplied day that has no issued invoice, in any month.

It is derived afresh from reads and contracts. Days before a contract's first period were billed elsewhere.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import chain, islice
from typing import NamedTuple

from django.db import transaction
from django.db.models import DateField, Exists, F, OuterRef, Q, QuerySet, Subquery, Value, Window
from django.db.models.functions import Coalesce, Lag
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing import decisions, inputs, runs
from billing.models import Contract, Dismissal, Hold, Invoice, Read
from bizden.errors import Refused
from bizden.staff import Staff
from bizden.tables.cells import LongCode, Table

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
        standing = Dismissal.objects.filter(taken_back=False).order_by()
        # The few contracts that have a dismissal are worked out here, and the many others by the database.
        found, whose = _candidates(kind, on), "pk" if kind in (Kind.NO_READ, Kind.NO_CLOSING_READ) else "contract"
        if contracts is not None:
            found = found.filter(**{f"{whose}__in": contracts.order_by().values("pk")})
            standing = standing.filter(contract__in=contracts.order_by().values("pk"))
        dismissed: dict[int, list[Dismissal]] = defaultdict(list)
        for dismissal in standing.order_by("from_date"):
            dismissed[dismissal.contract_id].append(dismissal)
        touched = Q(**{f"{whose}__among": dismissed})
        self._others = found.exclude(touched) if dismissed else found
        entries = self._entries(self._rows(found.filter(touched))) if dismissed else ()
        self._trimmed = [rest for entry in entries if (rest := _less(entry, dismissed[entry.contract_id]))]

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


def _less(entry: UnbilledDays, dismissals: list[Dismissal]) -> UnbilledDays | None:
    """What is left of the entry. Dismissing days that have no read never hides a read that later comes for them."""
    for dismissal in dismissals:
        if Kind.NOT_ISSUED in (entry.kind, dismissal.kind):
            if (dismissal.kind, dismissal.from_date, dismissal.to_date) == (entry.kind, entry.from_date, entry.to_date):
                return None
        elif dismissal.from_date <= entry.from_date < dismissal.to_date:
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


@transaction.atomic
def dismiss(keys: Iterable[str], *, reason: str, user: Staff) -> int:
    """Dismisses the entries with these keys, if they are all still on the list. A read among them loses its draft."""
    reason, keys = decisions.required(reason), set(keys)
    inputs.lock_everything()
    ids = [word for key in keys for word in key.split()[1:2] if word.isdecimal() and len(word) < 18]
    chosen = [entry for entry in entries(contracts=Contract.objects.filter(pk__in=ids)) if entry.key in keys]
    if not keys or len(chosen) != len(keys):
        raise Refused(
            _("The list has changed in the meantime. Look at it again.") if keys else _("Tick at least one row.")
        )
    Dismissal.objects.bulk_create(
        Dismissal(
            contract_id=entry.contract_id,
            kind=entry.kind,
            from_date=entry.from_date,
            to_date=entry.to_date,
            reason=reason,
            decided_by=user,
        )
        for entry in chosen
    )
    reads = [entry.read_id for entry in chosen if entry.kind == Kind.NOT_ISSUED]
    Invoice.objects.filter(read__among=reads, status=Invoice.Status.DRAFT).delete()
    Hold.objects.filter(read__among=reads).delete()
    return len(chosen)
