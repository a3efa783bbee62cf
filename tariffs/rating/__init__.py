"""The rating engine. It takes frozen values and returns lines; it knows no database and no clock."""

from tariffs.rating.bill import AMOUNTS, Bill, Gap, Held, Line
from tariffs.rating.book import FuelUnit, MarketUnit, PriceBook, Tax
from tariffs.rating.engine import rate
from tariffs.rating.plans import PlanPrices
from tariffs.rating.rules import Band, OptOut, Rules, Thresholds
from tariffs.rating.supply import Supply, Usage

__all__ = [
    "AMOUNTS", "Band", "Bill", "FuelUnit", "Gap", "Held", "Line", "MarketUnit", "OptOut", "PlanPrices", "PriceBook",
    "Rules", "Supply", "Tax", "Thresholds", "Usage", "rate",
]  # fmt: skip
