"""Which action comes on which day."""

from datetime import timedelta

from bizden.months import add_months, month_of
from tests.year import parts
from tests.year.office import FIRST_DAY

SLIPS_A_MONTH = 4


def _gathered(name):
    return [each for module in parts.modules() for each in getattr(module, name, ())]


def the_years_work(office):
    """Yields each action on its day. A slip that finds nothing to act on is drawn again.

    Each year has much of some kinds of work and little of others, which makes long sequences of a few kinds.
    """
    chance, weights = office.chance, {}
    for module in parts.modules():
        stress = chance.choice([0.3, 1, 1, 2.5])
        weights |= {action: weight * stress for action, weight in getattr(module, "ACTIONS", {}).items()}
    once = {action: chance.randint(1, 12) for action in _gathered("ONCE")}
    for ahead in range(1, 13):
        office.move_to(add_months(month_of(FIRST_DAY), ahead) + timedelta(19))
        routine = [action for _order, action, share in sorted(_gathered("MONTHLY")) if office.sometimes(share)]
        routine += [action for action, month in once.items() if month == ahead]
        for _slip in range(SLIPS_A_MONTH):
            routine.insert(chance.randint(0, len(routine)), None)
        for action in routine:
            yield action or chance.choices(list(weights), list(weights.values()))[0]
            while not (action or office.outcomes):
                yield chance.choices(list(weights), list(weights.values()))[0]
            office.move_to(office.today + timedelta(office.sometimes(0.3)))
        if ahead % 6 == 0:
            yield from _gathered("REVIEWS")
