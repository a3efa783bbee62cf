from tariffs.models.plans import Plan, PlanVersion
from tariffs.models.prices import FuelPrice, Levy, MarketMean, MarketPrice, SpotPrice, Subsidy, TaxRate
from tariffs.models.terms import Revision, Terms

__all__ = [
    "FuelPrice", "Levy", "MarketMean", "MarketPrice", "Plan", "PlanVersion", "Revision", "SpotPrice", "Subsidy",
    "TaxRate", "Terms",
]  # fmt: skip
