"""What a customer's answer to a revision does to their contract."""

from collections.abc import Collection
from copy import copy
from datetime import date
from itertools import takewhile

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.actions.cancellations import set_dates
from billing.models import Contract
from billing.supply import contracts
from bizden.actions import Subject, doing
from bizden.errors import Refused, refuse_future
from notices.models import Answer, Coverage, Message
from tariffs.rating import leaving

Dates = tuple[date | None, date | None]
"""A contract's request to cancel, and its end."""


def given_for(contract: Contract) -> QuerySet[Answer]:
    """By its present customer, to any revision, the latest first."""
    return contract.answers.filter(customer=contract.customer_id)


def effect(answer: Answer, *, end_date: date | None = None) -> Contract:
    """The contract as the answer would leave it. Refuses an answer that cannot take effect, and says why."""
    refuse_future(answer.answered_on)
    contract = copy(answer.contract)
    if answer.choice == Answer.Choice.LEAVE:
        contract.cancel_requested = min(contract.cancel_requested or date.max, answer.answered_on)
        contract.end_date = end_date or contract.end_date
        if contracts.request_fault(contract):
            raise Refused(_("The answer cannot be dated after the end of supply."))
    else:
        contract.cancel_requested, contract.end_date = _after_accepting(answer, contract)
    return contract


def record(answer: Answer, *, end_date: date | None = None) -> None:
    """A request to cancel goes onto the contract, where the closing bill finds it. Accepting takes it back."""
    subject = Subject.of(points=[answer.contract.supply_point])
    with doing(gettext_lazy("Answer recorded"), "notices.add_answer", subject, reason=answer.note) as action:
        before = answer.contract = Contract.objects.get(pk=answer.contract_id)
        answer.replaced_request, answer.replaced_end = dates = before.cancel_requested, before.end_date
        after = effect(answer, end_date=end_date)
        action.typed(before, "cancel_requested", *(["end_date"] if end_date and not before.end_date else []))
        if (after.cancel_requested, after.end_date) != dates:
            set_dates(before, asked_on=after.cancel_requested, end_date=after.end_date)
        answer.save()


def forget_former_customers(contract_ids: Collection[int]) -> None:
    """For contracts that have turned out to be another's: that one was told nothing, and has asked nothing."""
    for contract in Contract.objects.filter(pk__in=contract_ids):
        misdirected = Coverage.objects.filter(contract=contract).exclude(message__customer=contract.customer_id)
        not_out = Message.objects.filter(state__in=[Message.State.WAITING, Message.State.PRINTED])
        for customer, revision, kind in misdirected.values_list("message__customer", "revision", "kind"):
            not_out.filter(customer=customer, revision=revision, kind=kind).update(digest=Message.OUTDATED)
        misdirected.delete()
        others = contract.answers.exclude(customer=contract.customer_id).filter(choice=Answer.Choice.LEAVE)
        if contract.cancel_requested and others.filter(answered_on=contract.cancel_requested).exists():
            contract.cancel_requested = None
            contract.save()


def _after_accepting(answer: Answer, contract: Contract) -> Dates:
    dates = contract.cancel_requested, contract.end_date
    requests = list(takewhile(lambda earlier: earlier.choice == Answer.Choice.LEAVE, given_for(contract)))
    if requests:
        if answer.answered_on < requests[0].answered_on:
            raise Refused(
                _("The customer asked to leave later than this, on %(day)s.") % {"day": requests[0].answered_on}
            )
        for request in requests:
            if dates[0] != min(request.replaced_request or date.max, request.answered_on):
                break  # A cancellation that staff have recorded since is not the answer's, and stays.
            dates = request.replaced_request, request.replaced_end
        if contract.end_date and dates[1] != contract.end_date:
            _refuse_if_gone(contract)
    window, supply = answer.revision.as_rules().opt_out, copy(contract)
    supply.cancel_requested, supply.end_date = dates
    if window and leaving.asked_in_time(window, supply.as_first_agreed()):
        raise Refused(
            _(
                "The contract has a cancellation that was not recorded as an answer, so the customer counts as "
                "leaving. If they stay, take that cancellation back first."
            )
        )
    return dates


def _refuse_if_gone(contract: Contract) -> None:
    if contracts.closing_month(contract):
        message = _("The closing read of %(day)s is in. If supply went on, take the cancellation back first.")
        raise Refused(message % {"day": contract.end_date})
    if Contract.objects.filter(supply_point=contract.supply_point, start_date__gt=contract.start_date).exists():
        raise Refused(_("Another contract has followed at this supply point, so this one cannot go on."))
