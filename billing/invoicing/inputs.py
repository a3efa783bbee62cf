"""Loads reads with their contracts, as the engine takes them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet

from billing.invoicing import one_offs
from billing.models import Invoice, OneOff, Read
from billing.models.contracts import SUPPLY_FIELDS
from billing.supply import supplies
from bizden.db import locks
from bizden.jobs import Piece
from bizden.tables.importing import EDIT_LOCK
from tariffs.rating import AMOUNTS, Bill, Supply, Usage

INPUTS_LOCK = "inputs"
BUCKET = 2048


class Item(NamedTuple):
    read_id: int
    contract_id: int
    customer_id: int
    supply_point: str
    customer_code: str
    customer_name: str
    postal_code: str
    address: str
    site_address: str
    usage: Usage
    supply: Supply
    one_offs: tuple[OneOff, ...] = ()


class Stored(NamedTuple):
    """A draft or current invoice, without its lines."""

    id: int
    digest: str
    written_at: datetime
    figures: tuple[Any, ...]
    period: tuple[date, ...] = ()
    """Its start, its read date and its bill month."""
    customer_id: int | None = None
    issued_on: date | None = None
    accepted_by: str = ""

    def amount(self, name: str) -> Decimal:
        return self.figures[1 + AMOUNTS.index(name)]

    def has_figures(self, item: Item, bill: Bill) -> bool:
        usage = item.usage
        return self.figures == figures_of(bill) and self.period == (
            usage.period_start,
            usage.read_date,
            usage.bill_month,
        )

    def says(self, item: Item, bill: Bill) -> bool:
        """Whether this issued invoice is the bill, so that it needs no correction."""
        return self.has_figures(item, bill) and all(one_off.invoice_id for one_off in item.one_offs)


_COLUMNS = (
    "pk", "contract_id", "contract__customer_id", "contract__supply_point", "contract__customer__code",
    "contract__customer__name", "contract__customer__postal_code", "contract__customer__address",
    "contract__site_address", "period_start", "read_date", "bill_month", "kwh", "summer_kwh", "contract__options",
    *(f"contract__{name}" for name in SUPPLY_FIELDS),
)  # fmt: skip


def figures_of(bill: Bill) -> tuple[Any, ...]:
    return (bill.kwh, *bill.amounts.values())


def fingerprint(figures: Iterable[Any]) -> str:
    return " ".join(f"{Decimal(figure):.2f}" for figure in figures)


def period_text(start: date, read_date: date, month: date) -> str:
    """Returns a bill's days and month as a decline stores them."""
    return f"{start} {read_date} {month}"


def items(read_ids: Sequence[int]) -> list[Item]:
    rows = list(Read.objects.filter(pk__among=read_ids, void=False).order_by("pk").values_list(*_COLUMNS))
    changes = supplies.changes_of(set(map(itemgetter(_COLUMNS.index("contract_id")), rows)))
    found = [
        Item(
            pk, contract, customer, point, code, name, postal_code, address, site,
            Usage(start, day, month, kwh, summer_kwh),
            Supply(*supply, options=frozenset(options.split()), changes=changes.get(contract, ())),  # type: ignore[misc]
        )
        for (
            pk, contract, customer, point, code, name, postal_code, address, site,
            start, day, month, kwh, summer_kwh, options, *supply,
        ) in rows
    ]  # fmt: skip
    return _with_one_offs(_with_leaving(found))


def _with_leaving(found: list[Item]) -> list[Item]:
    closing = {item.contract_id: item.supply for item in found if item.usage.read_date == item.supply.end_date}
    known = supplies.with_leaving(closing)
    return [item._replace(supply=known[item.contract_id]) if item.contract_id in known else item for item in found]


def _with_one_offs(found: list[Item]) -> list[Item]:
    of_customers = OneOff.objects.filter(customer__among={item.customer_id for item in found})
    months = {item.usage.bill_month for item in found}
    # A one-off that is on an invoice of its own month stays there, unless that month is one of these.
    may_come = Q(bill_month__in=months) | Q(invoice=None) | ~Q(invoice__read__bill_month=F("bill_month"))
    candidates = list((of_customers & one_offs.not_alone()).filter(may_come).order_by("pk"))
    carriers, by_read = one_offs.carriers(candidates), defaultdict(list)
    if not carriers:
        return found
    for one_off in candidates:
        if carrier := carriers.get(one_off.pk):
            by_read[carrier.read_id].append(one_off)
    return [
        item._replace(one_offs=tuple(own), usage=replace(item.usage, one_offs=tuple(map(OneOff.as_one_off, own))))
        if (own := by_read.get(item.read_id))
        else item
        for item in found
    ]


def stored(read_ids: Sequence[int]) -> tuple[dict[int, Stored], dict[int, Stored]]:
    """The drafts and the current invoices, by read."""
    found: dict[str, dict[int, Stored]] = defaultdict(dict)
    names = "status", "read_id", "pk", "digest", "written_at", "customer_id", "issued_on", "accepted_by"
    rows = Invoice.objects.filter(read__among=read_ids).order_by()
    for (
        status, read, pk, digest, written_at, customer, issued_on, accepted_by, start, day, month, *figures,
    ) in rows.values_list(*names, "period_start", "read_date", "bill_month", "kwh", *AMOUNTS):  # fmt: skip
        found[status][read] = Stored(
            pk, digest, written_at, tuple(figures), (start, day, month), customer, issued_on, accepted_by
        )
    return found["draft"], found["issued"]


def lock(read_ids: Sequence[int]) -> None:
    """Until the transaction ends, no change of inputs commits and nobody else writes these reads' invoices."""
    locks.hold(INPUTS_LOCK, shared=True)
    locks.hold("reads", {pk // BUCKET % 256 for pk in read_ids})


def lock_everything() -> None:
    """For what both writes invoices and changes inputs. Taking these locks last could deadlock with a run."""
    locks.hold(EDIT_LOCK)
    locks.hold(INPUTS_LOCK)


def ids_of(reads: QuerySet[Read]) -> Iterator[int]:
    return reads.order_by("pk").values_list("pk", flat=True).iterator(20_000)


def pieces(read_ids: Iterable[int], **payload: Any) -> Iterator[Piece]:
    """Cuts rising ids into chunks that share no lock, so that workers never wait for each other."""
    chunk: list[int] = []
    for _bucket, members in groupby(read_ids, lambda pk: pk // BUCKET):
        chunk += members
        if len(chunk) >= BUCKET * 3 // 4:
            yield Piece({"reads": chunk, **payload}, len(chunk))
            chunk = []
    if chunk:
        yield Piece({"reads": chunk, **payload}, len(chunk))
