"""Plays a year to its end whatever disagrees, to see how many kinds of fault there are."""

import re
import traceback
from collections import Counter

from django.core.cache import cache
from django.db import transaction

STUCK = 3
"""A year ends when it has met one fault this often."""


def play(stepper, actions, folder, seed):
    """Writes a `tally`, the steps up to the first disagreement of each kind, and the whole year's steps."""
    log, met = stepper.office.log, Counter()
    folder.mkdir(parents=True, exist_ok=True)
    for action in actions:
        for error in _step_or_roll_back(stepper, action):
            kind = f"{action.__name__}: {getattr(error, 'kind', type(error).__name__)}"
            met[kind] += 1
            with (folder / "tally").open("a", encoding="utf-8") as tally:
                print(f"{kind}\t{seed}", file=tally)
            if not (path := folder / re.sub(r"\W+", "-", kind)).exists():
                path.write_text("\n".join([f"Year {seed}", *log, *traceback.format_exception(error)]), "utf-8")
        if max(met.values(), default=0) >= STUCK:
            break
    (folder / f"year-{seed}.log").write_text("\n".join([*log, ""]), "utf-8")
    return met


def _step_or_roll_back(stepper, action):
    try:
        with transaction.atomic():
            return stepper.step(action)
    except Exception as error:
        stepper.office.log.append("    ROLLED BACK")
        cache.clear()
        return [error]
