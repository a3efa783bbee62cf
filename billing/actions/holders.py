"""Whose a contract is: a change of holder from a date (名義変更), and a contract under the wrong customer.

The customer who takes a contract over inherits nothing that the other customer agreed or asked for, unless staff
choose to pass it on.
"""

from copy import copy
from datetime import date, timedelta

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.actions import sites
from billing.actions.contracts import withdraw
from billing.actions.one_offs import one_offs_of
from billing.invoicing import decisions
from billing.models import Contract, Customer, Invoice, Read
from billing.supply import contracts, hooks
from bizden.actions import Subject, doing
from bizden.actions.undo import undo
from bizden.errors import Refused, refuse
from bizden.models import ActionRecord
from bizden.staff import Staff

HOLDER = "holder"
"""The kind of record that a change of holder leaves."""


def reads_after(contract: Contract, day: date) -> QuerySet[Read]:
    return Read.objects.filter(contract=contract, read_date__gt=day, void=False).order_by("read_date")


def invoices_of(reads: QuerySet[Read]) -> QuerySet[Invoice]:
    return Invoice.objects.filter(read__in=reads.values("pk"), status=Invoice.Status.ISSUED).order_by("read_date")


def obstacle(contract: Contract, day: date) -> str:
    """Returns why the holder cannot change on that day, or nothing."""
    if not contract.start_date < day <= (contract.end_date or date.max):
        return str(_("This must be after the contract's first day, and not after its end."))
    if (read := reads_after(contract, day).first()) and read.period_start < day:
        message = _(
            "The read of %(read)s covers days of both holders. Enter a read for this day first, "
            "and take its usage off that one."
        )
        return message % {"read": read.read_date}
    return ""


def predecessor(contract: Contract) -> Contract | None:
    """Returns another customer's contract that ends where this one starts."""
    before = Contract.objects.filter(supply_point=contract.supply_point, end_date=contract.start_date)
    return before.exclude(customer=contract.customer_id).first()


def change_holder(
    contract: Contract,
    customer: Customer,
    day: date,
    *,
    user: Staff | None,
    term_end: date | None = None,
    termination_fee: int | None = None,
    waive_fee: bool = False,
    keep_end: bool = False,
    keep_changes: bool = False,
) -> Contract:
    """Ends the contract on that day, and starts the customer's with the plan, size and terms of the day before.

    Later reads go to the new contract. `keep_end` passes on the end date, and `keep_changes` passes on the later
    changes of plan, size and terms. The customer need not be saved yet.
    """
    subject = Subject.of(points=[contract.supply_point], customers=[customer.pk])
    with doing(_("Change of holder"), "billing.add_contract", subject, user=user, kind=HOLDER) as action:
        old = Contract.objects.get(pk=contract.pk)
        if customer.pk == old.customer_id:
            raise Refused(_("That customer already holds the contract. For another plan or size, record a change."))
        if message := obstacle(old, day):
            raise Refused(message)
        if customer.pk is None:
            customer.save()
        then = old.as_supply().on(day if keep_changes else day - timedelta(1))
        new = Contract(
            customer=customer, supply_point=old.supply_point, site_address=old.place, plan_id=then.plan, size=then.size,
            terms_id=then.terms, read_day=old.read_day, start_date=day, term_end=term_end,
            termination_fee=termination_fee, end_date=old.end_date if keep_end and old.end_date != day else None,
        )  # fmt: skip
        if old.end_date is None:  # Otherwise the end date that it replaces is a consequence.
            action.typed(old, "end_date")
        action.typed(old, "termination_fee")
        old.end_date, old.termination_fee = day, None if waive_fee else old.termination_fee
        if contracts.request_fault(old):
            old.cancel_requested = None
        old.save()
        _refuse_faults(new)
        new.save()
        for change in old.changes.filter(from_date__gt=day) if keep_changes else ():
            if change.plan_id or change.size or change.terms_id:
                new.changes.create(from_date=change.from_date, plan=change.plan, size=change.size, terms=change.terms)
        sites.realign([old.supply_point], action, reason="ご契約名義の変更により、ご請求の対象でない期間となったため")
        return new


def record_of_change(contract: Contract) -> ActionRecord | None:
    """Returns the record of the change of holder that began this contract, if it can be undone."""
    holders = {contract.customer_id, *contract.history.values_list("customer", flat=True)}
    records = ActionRecord.objects.filter(customers__customer_id__in=holders, kind=HOLDER, undone_by=None)
    for record in records:
        for table, pk, before, after in record.rows:
            if (table, pk) == (Contract._meta.label, contract.pk) and after and (not before or before["withdrawn"]):
                return record
    return None


def undo_change(
    contract: Contract, *, user: Staff | None, reason: str, previous: dict[str, object] | None = None
) -> Contract:
    """Removes the new holder's contract. The previous holder's contract is as before, and takes over the reads.

    A change that was imported, or made before actions were recorded, has no record. The previous contract then gets
    the values in `previous`, or else the end date of the contract that is removed.
    """
    reason, subject = decisions.required(reason), Subject.of(points=[contract.supply_point])
    if not (old := predecessor(contract)):
        raise Refused(_("No other customer's contract ends on this one's first day."))
    if record := record_of_change(contract):
        undo(record, reason=reason, user=user)
        return Contract.objects.get(pk=old.pk)
    with doing(_("Change of holder undone"), "billing.delete_contract", subject, user=user, reason=reason) as action:
        old.refresh_from_db()
        for name, value in (previous or {"end_date": contract.end_date}).items():
            setattr(old, name, value)
            action.typed(old, name)
        if old.end_date and old.end_date < contract.start_date:
            raise Refused(_("For an earlier end, undo the change first and then record the cancellation."))
        if old.end_date is None or contracts.request_fault(old):
            old.cancel_requested = None
        old.save()
        withdraw(contract, reason=reason)
        return old


def bill_to(
    contract: Contract,
    customer: Customer,
    *,
    user: Staff | None,
    reason: str,
    keep_end: bool = False,
    keep_changes: bool = False,
    keep_one_offs: bool = True,
    site_address: str | None = None,
) -> int:
    """Makes the contract that customer's from its first day. Returns how many invoices it cancelled for others.

    The three choices pass on the end date with its request, the dated changes, and the one-offs. `site_address`
    corrects the place of supply too. The customer need not be saved yet.
    """
    title, reason = _("Contract moved to the right customer"), decisions.required(reason)
    subject = Subject.of(points=[contract.supply_point], customers=[customer.pk])
    with doing(title, "billing.change_contract", subject, user=user, reason=reason) as action:
        if customer.pk is None:
            customer.save()
        contract = Contract.objects.get(pk=contract.pk)
        mistaken, reads = copy(contract), Read.objects.filter(contract=contract)
        wrong = list(invoices_of(reads if keep_one_offs else reads.filter(void=False)).exclude(customer=customer))
        if contract.customer_id != customer.pk:
            action.typed(contract, "customer")
            contract.customer = customer
            if site_address not in (None, contract.site_address):
                action.typed(contract, "site_address")
                contract.site_address = site_address or ""
            if not keep_end:
                contract.end_date = contract.cancel_requested = None
            if not keep_changes:
                contract.changes.all().delete()
            _refuse_faults(contract)
            contract.save()
            for hook in hooks.customer_replaced:
                hook([contract.pk])
        elif not wrong:
            raise Refused(_("The contract is that customer's already."))
        sites.take_away([invoice.read for invoice in wrong if invoice.is_alone], action, reason=reason)
        sites.realign([contract.supply_point], action, reason=reason)
        if keep_one_offs and mistaken.customer_id != customer.pk:
            _pass_on_one_offs(mistaken, customer)
        return len(wrong)


def _refuse_faults(contract: Contract) -> None:
    followed = Contract.objects.filter(supply_point=contract.supply_point, start_date__gt=contract.start_date)
    if contract.end_date is None and (later := followed.first()):
        message = _(
            "The contract of %(customer)s starts here on %(day)s, so this one needs an end. Pass the end date on."
        )
        raise Refused(message % {"customer": later.customer, "day": later.start_date})
    refuse(contracts.faults_now(contract))


def _pass_on_one_offs(contract: Contract, customer: Customer) -> None:
    has = set(customer.one_offs.filter(supply_point=contract.supply_point).values_list("bill_month", "name"))
    for one_off in one_offs_of(contract):
        if (one_off.bill_month, one_off.name) not in has:
            one_off.customer = customer
            one_off.save()
