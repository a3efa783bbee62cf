"""The rating engine. It takes frozen values and returns lines; it knows no database and no clock."""

from tariffs.rating.bill import AMOUNTS, Bill, Gap, Held, Line
from tariffs.rating.book import FuelUnit, PriceBook, Tax
from tariffs.rating.engine import rate
from tariffs.rating.market import MarketUnit, Window
from tariffs.rating.plans import PlanPrices
from tariffs.rating.rules import Band, Charge, Rules, Thresholds
from tariffs.rating.supply import Change, OneOff, OptOut, Promise, Supply, Usage

__all__ = [
    "AMOUNTS", "Band", "Bill", "Change", "Charge", "FuelUnit", "Gap", "Held", "Line", "MarketUnit", "OneOff", "OptOut",
    "PlanPrices", "PriceBook", "Promise", "Rules", "Supply", "Tax", "Thresholds", "Usage", "Window", "rate",
]  # fmt: skip
