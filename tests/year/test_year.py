"""A year of random work in the office, held against a plain model of what staff meant.

BIZDEN_TEST_YEARS=100-199 plays those years instead of one. BIZDEN_TEST_SURVEY names a folder: a
step that disagrees is then rolled back and noted there, and the year goes on before it fails.

The dice are a plain `random.Random`: a step costs too much for Hypothesis to shrink a year, and a failure prints its
steps.
"""

import os
from collections import Counter
from datetime import timedelta
from pathlib import Path

import pytest
import time_machine

from bizden.screens import slow_answers
from tests.year import drawing, lighter, opening, surveying
from tests.year.office import DONE, FIRST_DAY, FORM_ERROR, REFUSED, TICKED, Office, morning_of
from tests.year.stepping import Stepper

LONG, SURVEY = os.environ.get("BIZDEN_TEST_YEARS", ""), os.environ.get("BIZDEN_TEST_SURVEY")
SEEDS = range(int(LONG.split("-")[0]), int(LONG.split("-")[-1]) + 1) if LONG else [1]
RENDERING = [False] if LONG else [False, pytest.param(True, marks=pytest.mark.slow)]
LEAST = Counter({DONE: 25, TICKED: 3, REFUSED: 1, FORM_ERROR: 1})
LEAST_KINDS, LEAST_INVOICES = 12, 8


def play(stepper, actions):
    try:
        for action in actions:
            for disagreement in stepper.step(action):
                raise disagreement
    except BaseException:
        print("\n".join(stepper.office.log))
        raise


@pytest.mark.parametrize("in_full", RENDERING)
@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_staff_do_in_a_year_the_books_say_what_they_meant(login, settings, monkeypatch, seed, in_full):
    monkeypatch.setattr(slow_answers, "SLOW", timedelta(0))
    settings.SESSION_COOKIE_AGE = 400 * 86400
    if not in_full:
        lighter.lighten(settings, monkeypatch)
    with time_machine.travel(morning_of(FIRST_DAY)) as clock:
        office = Office(seed, login, clock)
        stepper, actions = Stepper(office, opening.open_the_office()), drawing.the_years_work(office)
        if SURVEY:
            assert not surveying.play(stepper, actions, Path(SURVEY), seed)
        else:
            play(stepper, actions)

    outcomes = Counter(outcome for _name, outcome in stepper.counts.elements())
    kinds = {name for name, outcome in stepper.counts if outcome in (DONE, TICKED)}
    invoices = sum(row.status != "draft" for row in office.stored.invoices.values())
    print(f"Year {seed}: {dict(outcomes)}, {len(kinds)} kinds of action done, {invoices} documents issued")
    assert outcomes >= LEAST and len(kinds) >= LEAST_KINDS and invoices >= LEAST_INVOICES, stepper.counts
