"""A year of random work in the office, held against a plain model of what staff meant.

BIZDEN_TEST_YEARS=100-199 plays those years instead of one. BIZDEN_TEST_SURVEY names a folder: a step that disagrees is
then rolled back and the year goes on, and the folder gets the steps up to the first disagreement of each kind.

The dice are a plain `random.Random`: a step costs too much for Hypothesis to shrink a year, and a failure prints its
steps.
"""

import os
import re
import traceback
from collections import Counter
from datetime import timedelta
from pathlib import Path

import pytest
import time_machine
from django.core.cache import cache
from django.db import transaction

from bizden import slow_answers
from bizden.months import add_months, month_of
from tests.year import lighter, opening, parts
from tests.year.office import DONE, FIRST_DAY, FORM_ERROR, REFUSED, TICKED, Office, morning_of
from tests.year.stepping import RECORDS, Stepper

LONG, SURVEY = os.environ.get("BIZDEN_TEST_YEARS", ""), os.environ.get("BIZDEN_TEST_SURVEY")
SEEDS = range(int(LONG.split("-")[0]), int(LONG.split("-")[-1]) + 1) if LONG else [1]
SLIPS_A_MONTH = 5
LEAST = {DONE: 25, TICKED: 4, REFUSED: 1, FORM_ERROR: 1}
LEAST_KINDS, LEAST_INVOICES = 15, 15


def gathered(name):
    return [each for module in parts.modules() for each in getattr(module, name, ())]


def the_years_work(office):
    """Yields each action on its day. A slip that finds nothing to act on is drawn again.

    Each year has much of some kinds of work and little of others, which makes long sequences of a few kinds.
    """
    chance, weights = office.chance, {}
    for module in parts.modules():
        stress = chance.choice([0.2, 1, 1, 3])
        weights |= {action: weight * stress for action, weight in getattr(module, "ACTIONS", {}).items()}
    once = {action: chance.randint(1, 12) for action in gathered("ONCE")}
    for ahead in range(1, 13):
        office.move_to(add_months(month_of(FIRST_DAY), ahead) + timedelta(19))
        routine = [action for _order, action, share in sorted(gathered("MONTHLY")) if office.sometimes(share)]
        routine += [action for action, month in once.items() if month == ahead]
        for _slip in range(SLIPS_A_MONTH):
            routine.insert(chance.randint(0, len(routine)), None)
        for action in routine:
            yield action or chance.choices(list(weights), list(weights.values()))[0]
            while not (action or office.outcomes):
                yield chance.choices(list(weights), list(weights.values()))[0]
            office.move_to(office.today + timedelta(office.sometimes(0.3)))
        if ahead % 6 == 0:
            yield from gathered("REVIEWS")


def survey(stepper, action, seed):
    """Yields the kind of each disagreement."""
    log = stepper.office.log
    try:
        with transaction.atomic():
            found = stepper.step(action)
    except Exception as error:
        found = [error]
        log.append("    ROLLED BACK")
        cache.clear()
    for error in found:
        kind = f"{action.__name__}: {getattr(error, 'kind', type(error).__name__)}"
        with Path(SURVEY, "tally").open("a") as tally:
            print(f"{kind}\t{seed}", file=tally)
        if not (path := Path(SURVEY, re.sub(r"\W+", "-", kind))).exists():
            path.write_text("\n".join([f"Year {seed}", *log, *traceback.format_exception(error, limit=-4)]), "utf-8")
        yield kind


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_staff_do_in_a_year_the_books_say_what_they_meant(login, settings, monkeypatch, seed):
    assert RECORDS or SURVEY
    monkeypatch.setattr(slow_answers, "SLOW", timedelta(0))
    settings.SESSION_COOKIE_AGE = 400 * 86400
    if LONG:
        lighter.lighten(settings, monkeypatch)
    with time_machine.travel(morning_of(FIRST_DAY)) as clock:
        office = Office(seed, login, clock)
        stepper = Stepper(office, opening.open_the_office())
        met = Counter()
        try:
            for action in the_years_work(office):
                if SURVEY:
                    met.update(survey(stepper, action, seed))
                    if max(met.values(), default=0) > 2:  # The year is stuck on one fault.
                        return
                else:
                    for disagreement in stepper.step(action):
                        raise disagreement
        except BaseException:
            print("\n".join(office.log))
            raise

    outcomes = Counter()
    for (_name, outcome), count in stepper.counts.items():
        outcomes[outcome] += count
    kinds = {name for name, outcome in stepper.counts if outcome in (DONE, TICKED)}
    print(f"Year {seed}: {dict(outcomes)}, {len(kinds)} kinds done, {len(office.books.issued)} invoices")
    assert outcomes >= Counter(LEAST), stepper.counts
    assert len(kinds) >= LEAST_KINDS and len(office.books.issued) >= LEAST_INVOICES
