"""Leaving early, and opting out of a revision. Bills, letters and the consent list all ask here."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from bizden.money import ZERO
from bizden.months import month_of
from tariffs.rating.bill import Line
from tariffs.rating.rules import Rules
from tariffs.rating.supply import OptOut, Promise, Supply

Revisions = Mapping[int, Sequence[Rules]] | Sequence[Rules]
"""Those of every series, or of one."""


def reach(rules: Rules) -> tuple[date, date]:
    """A revision affects contracts that started by the first day and had not ended before the second."""
    notice = rules.notice_date or rules.effective
    return max(notice, rules.effective), notice


def affects(rules: Rules, supply: Supply) -> bool:
    """Each unbroken span on the revision's terms counts as if it were a contract."""
    started_by, not_ended_before = reach(rules)
    return any(
        start <= started_by and (end is None or end >= not_ended_before)
        for terms, start, end in supply.spans()
        if rules.terms in (None, terms)
    )


def offers(revisions: Revisions, supply: Supply) -> Iterator[Promise]:
    """The windows that are open to the contract: those of revisions that affect it, and those that letters promised."""
    found = [Promise(rules.code, rules.opt_out) for rules in _affecting(revisions, supply) if rules.opt_out]
    yield from {promise.revision: promise for promise in (*found, *supply.promises)}.values()


def _affecting(revisions: Revisions, supply: Supply) -> list[Rules]:
    """The latest first."""
    if isinstance(revisions, Mapping):
        revisions = [rules for span in supply.spans() for rules in revisions.get(span.terms, ())]
    return [rules for rules in reversed(revisions) if affects(rules, supply)]


def leave_deadline(window: OptOut, supply: Supply) -> date:
    """The second deadline, as the letter prints it."""
    if window.leave_month:
        return supply.scheduled_read(window.leave_month)
    assert window.leave_by
    return window.leave_by


def asked_in_time(window: OptOut, supply: Supply) -> bool:
    asked = supply.cancel_requested or supply.end_date
    return asked is not None and (asked <= window.ask_by or window.request_accepted)


def left_in_time(window: OptOut, supply: Supply, closing_month: date | None) -> bool:
    """`closing_month` is the bill month of the closing read, once there is one."""
    if supply.end_date is None:
        return False
    if not window.leave_month:
        return supply.end_date - timedelta(1) <= leave_deadline(window, supply)
    drifted = closing_month is not None and closing_month <= window.leave_month
    return supply.end_date <= leave_deadline(window, supply) or drifted


def in_time(window: OptOut, supply: Supply, closing_month: date | None) -> bool:
    return asked_in_time(window, supply) and left_in_time(window, supply, closing_month)


def waiver(revisions: Revisions, supply: Supply, closing_month: date | None) -> Rules | None:
    """The revision that the contract has opted out of, if any."""
    for rules in _affecting(revisions, supply):
        if rules.opt_out and in_time(rules.opt_out, supply, closing_month):
            return rules
    return None


def open_until(revisions: Revisions, supply: Supply, last_read: date) -> date | None:
    """Before the closing read: the last month that the closing bill can have, and still waive the fee."""
    months = (window.leave_month for _code, window in offers(revisions, supply) if asked_in_time(window, supply))
    return max((month for month in months if month and month >= month_of(last_read)), default=None)


def leaves_early(supply: Supply) -> bool:
    """Whether the contract owes its fee unless it is waived. A customer whose next contract follows on has not left."""
    ends_early = supply.end_date and supply.term_end and supply.end_date < supply.term_end
    return bool(supply.termination_fee and ends_early and not supply.continued)


def fee_line(revisions: Revisions, supply: Supply, closing_month: date | None) -> Line | None:
    """The closing bill's termination fee (解約金), charged or waived. None if the contract owes none anyway."""
    if not leaves_early(supply):
        return None
    assert supply.termination_fee and supply.end_date and supply.term_end
    facts = {
        "fee": supply.termination_fee,
        "last_day": supply.end_date - timedelta(1),
        "term_last_day": supply.term_end - timedelta(1),
    }
    for code, window in offers(revisions, supply):
        if in_time(window, supply, closing_month):
            deadlines = {"ask_by": window.ask_by, "leave_by": leave_deadline(window, supply)}
            return Line("fee", "fee_waived", ZERO, facts | deadlines | {"revision": code})
    return Line("fee", "fee", Decimal(supply.termination_fee), facts)
