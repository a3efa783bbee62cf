"""Whose a contract is: a change of holder from a date (名義変更), and one billed to the wrong customer."""

from collections.abc import Sequence
from copy import copy
from datetime import date

from django.db import transaction
from django.db.models import ProtectedError, QuerySet
from django.utils.translation import gettext as _

from billing.invoicing import decisions, inputs
from billing.models import Contract, Customer, Invoice, OneOff, Read
from billing.supply import contracts, hooks, periods
from bizden.db import bulk
from bizden.errors import Refused
from bizden.staff import Staff


def reads_after(contract: Contract, day: date) -> QuerySet[Read]:
    return Read.objects.filter(contract=contract, read_date__gt=day, void=False).order_by("read_date")


def invoices_of(reads: QuerySet[Read]) -> QuerySet[Invoice]:
    return Invoice.objects.filter(read__in=reads.values("pk"), status=Invoice.Status.ISSUED).order_by("read_date")


def obstacle(contract: Contract, day: date) -> str:
    """Why the holder cannot change on that day, if so."""
    if not contract.start_date < day <= (contract.end_date or date.max):
        return _("This must be after the contract's first day, and not after its end.")
    if (read := reads_after(contract, day).first()) and read.period_start < day:
        message = _(
            "The read of %(read)s covers days of both holders. Enter a read for this day first, "
            "and take its usage off that one."
        )
        return message % {"read": read.read_date}
    return ""


@transaction.atomic
def change_holder(
    contract: Contract,
    customer: Customer,
    day: date,
    *,
    user: Staff | None,
    term_end: date | None = None,
    termination_fee: int | None = None,
    waive_fee: bool = False,
) -> Contract:
    """Ends the contract on that day, and starts the customer's with the same plan, size, terms and read day.

    Later reads go to the new contract, and what was issued for them is cancelled. So do later changes of plan,
    size and terms. A discount, an option or a request to cancel is the old holder's own.
    """
    inputs.lock_everything()
    old = Contract.objects.get(pk=contract.pk)
    if customer.pk == old.customer_id:
        raise Refused(_("That customer already holds the contract. For another plan or size, record a change."))
    if message := obstacle(old, day):
        raise Refused(message)
    then, later = old.as_supply().on(day), reads_after(old, day)
    goes_on = old.end_date != day
    new = Contract(
        customer=customer, supply_point=old.supply_point, site_address=old.site_address or old.customer.address,
        plan_id=then.plan, size=then.size, terms_id=then.terms, read_day=old.read_day, start_date=day,
        end_date=old.end_date if goes_on else None, term_end=term_end, termination_fee=termination_fee,
    )  # fmt: skip
    moved = _take_away(later, user=user, reason="ご契約名義の変更により、ご請求の対象でない期間となったため")
    old.end_date = day
    if old.cancel_requested and old.cancel_requested > day:
        old.cancel_requested = None
    if waive_fee:
        old.termination_fee = None
    old.save()
    if found := contracts.faults_now(new):
        raise Refused(" ".join(found.values()))
    new.save()
    for change in old.changes.filter(from_date__gt=day):
        if change.plan_id or change.size or change.terms_id:
            new.changes.create(from_date=change.from_date, plan=change.plan, size=change.size, terms=change.terms)
    _bill_afresh(moved, new)
    return new


def predecessor(contract: Contract) -> Contract | None:
    """Another customer's contract that ends where this one starts."""
    before = Contract.objects.filter(supply_point=contract.supply_point, end_date=contract.start_date)
    return before.exclude(customer=contract.customer_id).first()


@transaction.atomic
def undo_change(contract: Contract, *, user: Staff | None, reason: str) -> Contract:
    """Removes the new holder's contract. The previous one goes on as it was, and takes over the reads."""
    inputs.lock_everything()
    new = Contract.objects.get(pk=contract.pk)
    if not (old := predecessor(new)):
        raise Refused(_("No other customer's contract ends on this one's first day."))
    moved = _take_away(Read.objects.filter(contract=new, void=False), user=user, reason=decisions.required(reason))
    Read.objects.filter(contract=new).update(contract=old)
    if before := old.history.exclude(end_date=old.end_date).first():
        old.cancel_requested, old.termination_fee = before.cancel_requested, before.termination_fee
    old.end_date = new.end_date
    if contracts.request_fault(old):
        old.cancel_requested = None
    try:
        new.delete()
    except ProtectedError:
        message = _("The new holder has had letters about this contract. Use “It is another customer's” instead.")
        raise Refused(message) from None
    old.save()
    _bill_afresh(moved, old)
    return old


@transaction.atomic
def bill_to(contract: Contract, customer: Customer, *, user: Staff | None, reason: str) -> int:
    """Makes the contract that customer's from its first day. Returns how many invoices it cancelled for others."""
    inputs.lock_everything()
    contract = Contract.objects.get(pk=contract.pk)
    wrong = invoices_of(Read.objects.filter(contract=contract)).exclude(customer=customer)
    count = wrong.count()
    if contract.customer_id == customer.pk and not count:
        raise Refused(_("The contract is that customer's already."))
    moved = _take_away(Read.objects.filter(pk__in=wrong.values("read")), user=user, reason=decisions.required(reason))
    if contract.customer_id != customer.pk:
        _pass_on_one_offs(contract, customer)
        contract.customer, contract.cancel_requested = customer, None
        contract.save()
        for hook in hooks.customer_replaced:
            hook([contract.pk])
    _bill_afresh(moved, contract)
    return count


def one_offs_of(contract: Contract) -> list[OneOff]:
    """Those that no invoice has, and that are not for another of the customer's contracts at the supply point."""
    here = {"customer": contract.customer_id, "supply_point": contract.supply_point}
    alone = not Contract.objects.filter(**here).exclude(pk=contract.pk).exists()
    waiting = OneOff.objects.filter(invoice=None, **here)
    return [one_off for one_off in waiting if alone or not one_off.month_doubt([contract])]


def _pass_on_one_offs(contract: Contract, customer: Customer) -> None:
    has = set(customer.one_offs.filter(supply_point=contract.supply_point).values_list("bill_month", "name"))
    for one_off in one_offs_of(contract):
        if (one_off.bill_month, one_off.name) not in has:
            one_off.customer = customer
            one_off.save()


def _take_away(reads: QuerySet[Read], *, user: Staff | None, reason: str) -> list[Read]:
    """Sets the reads aside, so that no later document of theirs can refer to what another customer was sent."""
    taken, current = list(reads), list(invoices_of(reads))
    if current:
        if user and not user.has_perm("billing.issue_invoice"):
            raise Refused(_("This cancels issued invoices, so a manager must do it."))
        decisions.cancel_all(current, user=user, reason=reason)
    periods.void(taken)
    return taken


def _bill_afresh(reads: Sequence[Read], contract: Contract) -> None:
    copies = [copy(read) for read in reads]
    for read in copies:
        read.pk, read.contract = None, contract
    bulk.insert_all(copies)
    periods.refresh([contract.pk])
