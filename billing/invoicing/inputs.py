"""Loads reads with their contracts, as the engine takes them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import QuerySet

from billing.models import Invoice, Read
from billing.models.contracts import SUPPLY_FIELDS
from bizden.db import locks
from bizden.jobs import Piece
from bizden.money import half_up
from bizden.months import add_months, iso_month
from tariffs.rating import AMOUNTS, Bill, Supply, Usage

INPUTS_LOCK = "inputs"
BUCKET = 2048
CHART_MONTHS = 13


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


class Stored(NamedTuple):
    """A draft or current invoice, without its lines."""

    id: int
    digest: str
    written_at: Any
    figures: tuple[Any, ...]


_PARTY = (
    "supply_point",
    "customer__code",
    "customer__name",
    "customer__postal_code",
    "customer__address",
    "site_address",
)
_COLUMNS = (
    "pk", "contract_id", "contract__customer_id", *(f"contract__{name}" for name in _PARTY),
    "period_start", "read_date", "bill_month", "kwh", *(f"contract__{name}" for name in SUPPLY_FIELDS),
)  # fmt: skip


def figures_of(bill: Bill) -> tuple[Any, ...]:
    return (bill.kwh, *bill.amounts.values())


def fingerprint(figures: Iterable[Any]) -> str:
    return " ".join(f"{Decimal(figure):.2f}" for figure in figures)


def items(read_ids: Sequence[int]) -> list[Item]:
    rows = Read.objects.filter(pk__among=read_ids, void=False).order_by("pk").values_list(*_COLUMNS)
    return [Item._make((*row[:9], Usage(*row[9:13]), Supply(*row[13:]))) for row in rows]


def stored(read_ids: Sequence[int]) -> tuple[dict[int, Stored], dict[int, Stored]]:
    """The drafts and the current invoices, by read."""
    found: dict[str, dict[int, Stored]] = defaultdict(dict)
    rows = Invoice.objects.filter(read__among=read_ids).order_by()
    for row in rows.values_list("status", "read_id", "pk", "digest", "written_at", "kwh", *AMOUNTS):
        found[row[0]][row[1]] = Stored(row[2], row[3], row[4], row[5:])
    return found["draft"], found["issued"]


def usage_by_month(wanted: Sequence[Item]) -> dict[int, dict[str, int]]:
    """Each contract's kWh in the months that these invoices' charts show."""
    usage: dict[int, dict[str, int]] = defaultdict(dict)
    months: list[date] = [item.usage.bill_month for item in wanted]
    reads = Read.objects.filter(contract__among={item.contract_id for item in wanted}).order_by()
    for contract, month, kwh, void in reads.filter(
        bill_month__range=(add_months(min(months), 1 - CHART_MONTHS), max(months))
    ).values_list("contract", "bill_month", "kwh", "void"):
        if not void:
            own, key = usage[contract], iso_month(month)
            own[key] = own.get(key, 0) + int(half_up(kwh))
    return usage


def lock(read_ids: Sequence[int]) -> None:
    """Until the transaction ends, no change of inputs commits and nobody else writes these reads' invoices."""
    locks.hold(INPUTS_LOCK, shared=True)
    locks.hold("reads", {pk // BUCKET % 256 for pk in read_ids})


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
