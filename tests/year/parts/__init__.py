"""What staff do in a year, and what must hold whatever they do. Each module here may have:

set_up(office)   once, before the year
MONTHLY          functions of the office that are done, most of the time, in each month and in this order
ACTIONS          functions of the office with their weights, from which the rest of each month is drawn
CHECKS           functions of the office that assert, after every step
"""

import importlib
import pkgutil


def modules():
    return [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
