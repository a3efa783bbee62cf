"""Runs the checks chunk by chunk. Nothing here writes to the database."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from billing.invoicing.runs import Recalculation
from billing.models import Acceptance, Customer
from billing.review.audit import batches
from billing.review.audit.faults import Fault, checks
from bizden.db import bulk
from bizden.db.snapshots import snapshot
from bizden.jobs import Payload
from bizden.models import Job
from bizden.tables.cells import LongCode, Table

HEADERS = ["check", "customer_code", "supply_point", "message"]


class Found(NamedTuple):
    check: str
    fault: Fault
    customer_code: str
    customer_name: str


class Outcome(NamedTuple):
    found: dict[str, Found]
    """By the fault's key."""
    is_settled: bool
    """False if a recalculation had yet to draft its corrections, which may put some of the faults right."""


def chunks() -> Iterator[Payload]:
    for first, last in batches.ranges():
        yield {"customers": [first, last]}
    for check in checks:
        yield from ({"check": check.name, "part": part} for part in (check.parts() if check.parts else ()))


def examine(chunk: Payload, today: date) -> Outcome:
    with snapshot():
        if "customers" in chunk:
            bulk.prefer_lookups()
            first, last = chunk["customers"]
            subject, chosen = batches.Batch(first, last, today), [check for check in checks if not check.parts]
        else:
            subject, chosen = chunk["part"], [check for check in checks if check.name == chunk["check"]]
        faults = [(check.name, fault) for check in chosen for fault in check.find(subject)]
        if not faults:
            return Outcome({}, is_settled=True)
        customers = Customer.objects.filter(pk__among={fault.customer_id or 0 for _name, fault in faults}).order_by()
        names = {pk: (code, name) for pk, code, name in customers.values_list("pk", "code", "name")}
        return Outcome(
            {one.key(name): Found(name, one, *names.get(one.customer_id or 0, ("", ""))) for name, one in faults},
            is_settled=not recalculation_waits(),
        )


def recalculation_waits() -> bool:
    return Job.objects.filter(kind=Recalculation.name, status__in=Job.ACTIVE).exists()


def unaccepted(today: date) -> Iterator[Found]:
    """Runs the whole audit, and yields what nobody has accepted."""
    for chunk in chunks():
        if found := examine(chunk, today).found:
            standing = Acceptance.objects.filter(key__among=found, ended_at=None)
            accepted = set(standing.values_list("key", flat=True))
            yield from (one for key, one in found.items() if key not in accepted)


def table(found: Iterator[Found]) -> Table:
    return Table(HEADERS, ((one.check, one.customer_code, LongCode(one.fault.point), str(one.fault)) for one in found))
