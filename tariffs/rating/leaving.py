"""Leaving early, and opting out of a revision. Bills, letters and the consent list all ask here."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from bizden.money import ZERO
from tariffs.rating.bill import Line
from tariffs.rating.rules import OptOut, Rules
from tariffs.rating.supply import Supply


def reach(rules: Rules) -> tuple[date, date]:
    """A revision affects contracts that started by the first day and had not ended before the second."""
    notice = rules.notice_date or rules.effective
    return max(notice, rules.effective), notice


def affects(rules: Rules, supply: Supply) -> bool:
    started_by, not_ended_before = reach(rules)
    return supply.start_date <= started_by and (supply.end_date is None or supply.end_date >= not_ended_before)


def leave_deadline(window: OptOut, supply: Supply) -> date:
    """The second deadline, as the letter prints it."""
    if window.leave_month:
        return supply.scheduled_read(window.leave_month)
    assert window.leave_by
    return window.leave_by


def asked_in_time(window: OptOut, supply: Supply) -> bool:
    asked = supply.cancel_requested or supply.end_date
    return asked is not None and asked <= window.ask_by


def left_in_time(window: OptOut, supply: Supply, closing_month: date | None) -> bool:
    """`closing_month` is the bill month of the closing read, once there is one."""
    if supply.end_date is None:
        return False
    if not window.leave_month:
        return supply.end_date - timedelta(1) <= leave_deadline(window, supply)
    drifted = closing_month is not None and closing_month <= window.leave_month
    return supply.end_date <= leave_deadline(window, supply) or drifted


def waiver(revisions: Sequence[Rules], supply: Supply, closing_month: date | None) -> Rules | None:
    for rules in reversed(revisions):
        window = rules.opt_out
        in_time = window and asked_in_time(window, supply) and left_in_time(window, supply, closing_month)
        if in_time and affects(rules, supply):
            return rules
    return None


def fee_line(revisions: Sequence[Rules], supply: Supply, closing_month: date | None) -> Line | None:
    """The closing bill's termination fee (解約金), charged or waived. None if the contract owes none anyway."""
    if not (supply.termination_fee and supply.end_date and supply.term_end and supply.end_date < supply.term_end):
        return None
    facts = {
        "fee": supply.termination_fee,
        "last_day": supply.end_date - timedelta(1),
        "term_last_day": supply.term_end - timedelta(1),
    }
    if rules := waiver(revisions, supply, closing_month):
        assert rules.opt_out
        window = {"ask_by": rules.opt_out.ask_by, "leave_by": leave_deadline(rules.opt_out, supply)}
        return Line("fee", "fee_waived", ZERO, facts | window | {"revision": rules.code})
    return Line("fee", "fee", Decimal(supply.termination_fee), facts)
