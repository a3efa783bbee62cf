"""Drafts that are possible but unlikely. They stay out of a bulk issue until a manager has looked."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import models
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from billing.invoicing import inputs
from billing.invoicing.inputs import Item, Stored
from billing.invoicing.past import Past
from billing.models import Contract, Invoice, Read
from bizden import pdf
from bizden.screens import filters
from bizden.staff import Staff
from tariffs.rating import Bill, Held, PriceBook, rate

LONG_DAYS = 45
SHORT_DAYS = 25
JUMP_FACTOR = 3
JUMP_YEN = 5000


class Flag(models.TextChoices):
    NEGATIVE = "negative", _("The total is negative: %(total)s.")
    LONG_PERIOD = "long_period", _("The period has %(days)s days.")
    FEE = "fee", _("A termination fee of %(fee)s is charged.")
    JUMP = "jump", _("%(total)s for %(days)s days, against %(last)s for %(last_days)s on the site's last bill.")
    FEE_TWICE = "fee_twice", _("An earlier invoice of this contract has the fee too. Issue its correction first.")
    ONE_OFF_TWICE = "one_off_twice", _("Another invoice has one of these one-offs too. Issue its correction first.")
    DISMISSED = "dismissed", _("This read was dismissed, but its days or amounts have changed since. Decide again.")
    UNCLOSED = "unclosed", _("The previous holder has no closing read, so these %(days)s days may bear their usage.")
    CHARACTERS = "characters", _("The name or an address has a character that prints as 〓.")


class LastBill(NamedTuple):
    total: Decimal
    days: int


def of(item: Item, bill: Bill, last: LastBill | None, issued: Stored | None = None) -> list[str]:
    """A correction is not flagged for what the `issued` invoice had as well."""
    usage, total, found = item.usage, bill.total, []
    if total < 0:
        found.append(Flag.NEGATIVE.value)
    if usage.days > LONG_DAYS and not (issued and issued.period[:2] == (usage.period_start, usage.read_date)):
        found.append(Flag.LONG_PERIOD.value)
    if bill.amounts["fee"] and not (issued and issued.amount("fee") == bill.amounts["fee"]):
        found.append(Flag.FEE.value)
    if item.one_offs and {one_off.invoice_id for one_off in item.one_offs} - {None, issued and issued.id}:
        found.append(Flag.ONE_OFF_TWICE.value)
    if last and abs(total - last.total) >= JUMP_YEN:
        now, before = total * last.days, last.total * usage.days
        if now > before * JUMP_FACTOR or now * JUMP_FACTOR < before:
            found.append(Flag.JUMP.value)
    if pdf.unprintable(item.customer_name + item.address + item.site_address):
        found.append(Flag.CHARACTERS.value)
    return found


def of_neighbours(owed: Sequence[tuple[Item, Bill]]) -> dict[int, list[str]]:
    """By read: what only the other invoices and contracts of the site can show."""
    found: dict[int, list[str]] = defaultdict(list)
    if leaving := {item.contract_id: item.read_id for item, bill in owed if bill.amounts["fee"]}:
        charged = Invoice.objects.filter(read__contract__among=leaving, status=Invoice.Status.ISSUED, fee__gt=0)
        for contract, read in charged.order_by().values_list("read__contract", "read"):
            if read != leaving[contract]:
                found[leaving[contract]] = [Flag.FEE_TWICE.value]
    if opening := {
        (item.supply_point, item.supply.start_date): item.read_id
        for item, _bill in owed
        if item.usage.days < SHORT_DAYS and item.usage.period_start == item.supply.start_date
    }:
        closed = Read.objects.filter(contract=OuterRef("pk"), read_date=OuterRef("end_date"), void=False)
        unclosed = Contract.objects.filter(~Exists(closed), supply_point__among={point for point, _day in opening})
        for site in opening.keys() & set(unclosed.order_by().values_list("supply_point", "end_date")):
            found[opening[site]].append(Flag.UNCLOSED.value)
    return found


def last_bills(book: PriceBook, past: Past, rated: Mapping[int, tuple[Item, Bill | Held]]) -> dict[int, LastBill]:
    """By read: the issued invoice of the site's previous read or, failing that, what it would be now.

    Going by ratings and not by drafts makes the answer the same in whatever order chunks run.
    """
    if not (previous := past.previous_reads()):
        return {}
    issued = Invoice.objects.filter(read__among=previous.values(), status=Invoice.Status.ISSUED).order_by()
    bills = {
        read: LastBill(total, (day - start).days)
        for read, total, start, day in issued.values_list("read", "total", "period_start", "read_date")
    }
    unissued = set(previous.values()) - bills.keys()
    others = inputs.items(list(unissued - rated.keys())) if unissued - rated.keys() else []
    for item, bill in (
        *(rated[read] for read in unissued & rated.keys()),
        *((item, rate(book, item.supply, item.usage)) for item in others),
    ):
        if isinstance(bill, Bill):
            bills[item.read_id] = LastBill(bill.total, item.usage.days)
    return {read: bills[before] for read, before in previous.items() if before in bills}


def flagged() -> QuerySet[Invoice]:
    return Invoice.objects.filter(status=Invoice.Status.DRAFT).exclude(flags="")


def unaccepted() -> QuerySet[Invoice]:
    return flagged().filter(accepted_by="")


def accept(drafts: QuerySet[Invoice], *, user: Staff, reviewed_at: datetime) -> int:
    """Leaves out those that have changed since the manager looked. Returns how many it accepted."""
    seen = unaccepted().filter(pk__in=drafts.values("pk"), written_at__lte=reviewed_at)
    return seen.update(accepted_by=user.get_username())


def take_back(drafts: QuerySet[Invoice]) -> int:
    return flagged().filter(pk__in=drafts.values("pk")).update(accepted_by="")


def described(invoice: Invoice) -> Iterator[tuple[str, str]]:
    """Each flag with its message."""
    last_total, last_days = invoice.details.get("last_bill", (None, None))
    figures = {
        "total": filters.yen(invoice.total),
        "days": (invoice.read_date - invoice.period_start).days,
        "fee": filters.yen(invoice.fee),
        "last": filters.yen(last_total),
        "last_days": last_days,
    }
    return ((flag, str(Flag(flag).label) % figures) for flag in invoice.flags.split())
