"""Registers the tariffs' files, listeners and permissions."""

from bizden import actions, changes, roles
from bizden.tables import kinds
from tariffs import models, plan_actions, resources

kinds.register(resources.PlanResource)
kinds.register(resources.SpotResource, exported=False)
kinds.register(resources.MarketPriceResource)
kinds.register(resources.FuelResource)
kinds.register(resources.LevyResource)
kinds.register(resources.SubsidyResource)
kinds.exports["market-means"] = kinds.Export(resources.means_table, models.MarketMean.objects.all, "month")
kinds.japanese_headers |= {"month": "年月", "area": "エリア", "price": "単価", "complete": "確定", "last_day": "最終日"}

changes.watch(models.PlanVersion, models.MarketPrice, models.FuelPrice, models.Levy, models.Subsidy, models.TaxRate)
changes.watch(models.Plan)
actions.CONTRACTS.tables.extend(plan_actions.TABLES)

_EDITED = ["plan", "planversion", "terms", "revision", "marketprice", "fuelprice", "levy", "subsidy", "spotprice"]
roles.grant("viewer", "tariffs", ["view"], [*_EDITED, "marketmean", "taxrate"])
roles.grant("clerk", "tariffs", ["add", "change", "delete"], _EDITED)
roles.grant("manager", "tariffs", ["add", "change", "delete"], ["taxrate"])
roles.grant("manager", "tariffs", ["publish"], ["revision"])
