from datetime import date, timedelta
from itertools import product

import pytest

from billing.models import Contract
from notices.models import Answer
from notices.revisions import answers, consent
from tariffs.models import Revision
from tariffs.rating import leaving
from tests import samples
from tests.helpers import column, load, run

CODE = "procurement-2023"


def states(today):
    found = consent.with_states(Revision.objects.get(code=CODE), today)
    return list(found.order_by("pk").values_list("consent", flat=True))


def test_the_states_follow_the_calendar(contracts):
    assert states(date(2023, 5, 1)) == ["not_notified"] * 3
    run("notify", CODE, "--posted-on", "2023-05-08")  # Only C2 goes by post.
    Contract.objects.filter(customer__code="C3").update(cancel_requested="2023-06-30")
    assert states(date(2023, 6, 30)) == ["not_notified", "notified", "leaving"]
    assert states(date(2023, 7, 5)) == ["not_notified", "deemed_accepted", "leaving"]
    assert states(date(2023, 7, 6)) == ["not_notified", "deemed_accepted", "missed_deadline"]


def test_nobody_is_deemed_to_accept_who_was_told_too_late_and_a_run_warns(reads):
    run("notify", CODE, "--posted-on", "2023-07-01")
    assert column("consents", "consent", "--revision", CODE) == ["not_notified"] * 3
    assert "not notified of it in time: 3" in run("bill", "--issue").said


def test_a_customer_who_gains_a_site_needs_another_notice(contracts):
    run("notify", CODE, "--posted-on", "2023-05-08")
    load("contracts", samples.contracts([2]).replace(samples.point(2), samples.point(9)))
    assert column("consents", "notified_on", "--revision", CODE) == ["", "2023-05-08", "", ""]
    run("notify", CODE, "--posted-on", "2023-06-01")
    assert column("consents", "notified_on", "--revision", CODE) == ["", "2023-05-08", "", "2023-06-01"]


@pytest.mark.parametrize("code", [CODE, "kagawa-2022-08"])
def test_the_list_and_the_closing_bill_agree_on_who_opted_out(prices, code):
    revision = Revision.objects.get(code=code)
    rules = revision.as_rules()
    asks = [None, revision.ask_by, revision.ask_by + timedelta(1)]
    ends = [
        None,
        revision.notice_date - timedelta(1),
        *(revision.ask_by + timedelta(n) for n in (0, 1, 2, 5, 6, 31, 32)),
    ]
    cases = list(product(asks, ends, (1, 5, 31)))
    load("contracts", samples.contracts(range(len(cases)), terms=revision.terms.code, start="2022-01-05"))
    for number, (asked, end, day) in enumerate(cases):
        Contract.objects.filter(supply_point=samples.point(number)).update(
            cancel_requested=asked, end_date=end, read_day=day
        )

    waived = {contract.pk for contract in Contract.objects.all() if leaving.waiver([rules], contract.as_supply(), None)}
    opted_out = consent.with_states(revision, date(2026, 1, 1)).filter(consent="opted_out")
    assert set(opted_out.values_list("pk", flat=True)) == waived
    assert 0 < len(waived) < len(cases)


def test_a_closing_read_that_drifts_still_counts(contracts):
    Contract.objects.update(cancel_requested="2023-06-01", end_date="2023-07-07")
    load("reads", f"supply_point,period_start,read_date,kwh\n{samples.point(1)},2023-06-05,2023-07-07,100\n")
    run("bill")
    assert (states(date(2026, 1, 1))[:2], column("invoices", "fee")) == (["opted_out", "missed_deadline"], ["0"])


def test_an_answer_reaches_the_contract_and_can_be_taken_back(contracts):
    about = {"revision": Revision.objects.get(code=CODE), "answered_on": date(2023, 6, 1)}
    answers.record(Answer(contract=Contract.objects.first(), choice="leave", **about))
    assert states(date(2023, 6, 2))[0] == "leaving"
    answers.record(Answer(contract=Contract.objects.first(), choice="accept", **about))
    assert Contract.objects.first().cancel_requested is None
