"""What staff do in a year, and what must hold whatever they do. Each module here may have:

MONTHLY      the month's routine: its place in the order, a function of the office, and the share of months that have it
ACTIONS      functions of the office with their weights, from which the rest of each month is drawn
ONCE         functions of the office that every year has, in some month
REVIEWS      functions of the office that assert, and cost too much for every step: they end each half of the year

An action states its meaning to `office.books` and then asks the product. If that refuses, the meaning is dropped.
"""

import importlib
import pkgutil


def modules():
    return [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
