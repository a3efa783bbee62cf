"""A year of random work in the office. BIZDEN_TEST_YEARS=100-199 plays those years instead, three times as busy.

The dice are a plain `random.Random`: a step costs too much for Hypothesis to shrink a year, and a failure prints its
steps.
"""

import os
from datetime import timedelta

import pytest
import time_machine

from bizden.models import Job
from bizden.months import add_months, month_of
from bizden.screens import slow_answers
from tests.year import parts
from tests.year.office import FIRST_DAY, Office, morning_of

LONG = os.environ.get("BIZDEN_TEST_YEARS", "")
SEEDS = range(int(LONG.split("-")[0]), int(LONG.split("-")[-1]) + 1) if LONG else [1]
SLIPS_A_MONTH = 9 if LONG else 3


def gathered(name):
    return [getattr(module, name) for module in parts.modules() if hasattr(module, name)]


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_staff_do_in_a_year_the_books_stay_true(login, monkeypatch, seed):
    monkeypatch.setattr(slow_answers, "SLOW", timedelta(0))
    monthly, checks = ([function for own in gathered(name) for function in own] for name in ("MONTHLY", "CHECKS"))
    weights = {action: weight for own in gathered("ACTIONS") for action, weight in own.items()}
    with time_machine.travel(morning_of(FIRST_DAY)) as clock:
        office = Office(seed, login, clock)
        for set_up in gathered("set_up"):
            set_up(office)

        def step(action):
            office.log.append(f"{office.today} {action.__name__}")
            try:
                action(office)
                assert not list(Job.objects.filter(error__regex=r"\w+Error").values_list("kind", "error"))
                for check in checks:
                    check(office)
            except BaseException:
                print("\n".join(office.log))
                raise

        for ahead in range(1, 13):
            office.move_to(add_months(month_of(FIRST_DAY), ahead) + timedelta(20))
            steps = [action for action in monthly if office.chance.random() < 0.9]
            for action in office.chance.choices(list(weights), list(weights.values()), k=SLIPS_A_MONTH):
                steps.insert(office.chance.randint(0, len(steps)), action)
            for action in steps:
                step(action)
                office.move_to(office.today + timedelta(office.chance.random() < 0.4))
        print(f"steps: {sum(not line.startswith(' ') for line in office.log)}")
