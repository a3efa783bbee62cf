"""Plans and prices: plain lists and forms."""

from operator import attrgetter
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from bizden.admin.base import (
    HistoryAdmin,
    ListAdmin,
    ReadOnlyAdmin,
    SearchForm,
    choice,
    column,
    month_column,
    number_column,
)
from bizden.fields import DateFormField, MonthFormField
from tariffs import models
from tariffs.areas import AREA_LABELS
from tariffs.rating.areas import AREAS

MONTH, FROM, TO = (
    month_column("month", _("month")),
    month_column("from_month", _("from bill month")),
    month_column("to_month", _("to bill month")),
)
PRICE = number_column("price", _("price (yen/kWh)"))
_ENERGY = ("price_1", "price_2", "price_3")
MARKET_LINKS = [
    (_("entered market prices"), "admin:tariffs_marketprice_changelist"),
    (_("monthly means"), "admin:tariffs_marketmean_changelist"),
    (_("spot prices"), "admin:tariffs_spotprice_changelist"),
]
RATE_LINKS = [
    (_("levy"), "admin:tariffs_levy_changelist"),
    (_("subsidy"), "admin:tariffs_subsidy_changelist"),
    (_("tax rates"), "admin:tariffs_taxrate_changelist"),
]


class PriceSearch(SearchForm):
    month = MonthFormField(label=_("month"))
    area = choice(_("area"), AREA_LABELS)


class SpotSearch(SearchForm):
    day = DateFormField(label=_("day"))


@admin.register(models.Plan)
class PlanAdmin(ListAdmin):
    list_display = ["code", "name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("versions")

    @admin.display(description=_("name"))
    def name(self, plan: models.Plan) -> str:
        return plan.name


@admin.register(models.Terms)
class TermsAdmin(ListAdmin):
    list_display = ["code", "name", "label"]


@admin.register(models.PlanVersion)
class PlanVersionAdmin(HistoryAdmin):
    list_display = [
        "name",
        column("plan", _("code"), attrgetter("code")),
        FROM,
        "base_unit",
        number_column("base_price", _("base price")),
        "price_1",
        "price_2",
        "price_3",
        "summer_price",
    ]
    list_select_related = ["plan"]
    import_kind = export_kind = "plans"
    save_as = True
    fieldsets = [
        (None, {"fields": ["plan", "name", ("from_month", "from_date"), ("base_unit", "base_price")]}),
        (_("energy"), {"fields": [("included_kwh", "minimum_block"), ("limit_1", "limit_2"), _ENERGY, "summer_price"]}),
        (_("Other rules"), {"fields": [("minimum_monthly", "deemed_kw"), ("proration_days", "prorate_moves")]}),
    ]

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if (version := context.get("original")) and version.may_have_a_block:
            context["notes"] = [
                _(
                    "This looks like a minimum-charge plan. On most, the kWh included bear fuel adjustment and levy "
                    "even when they are not used. Check your terms, and set “minimum block” to yes or no."
                )
            ]
        return super().render_change_form(request, context, *args, **kwargs)


@admin.register(models.MarketPrice)
class MarketPriceAdmin(HistoryAdmin):
    list_display = [MONTH, "area", PRICE, "terms"]
    list_select_related = ["terms"]
    search_form, links = PriceSearch, MARKET_LINKS
    import_kind = export_kind = "market-prices"


@admin.register(models.MarketMean)
class MarketMeanAdmin(ReadOnlyAdmin):
    list_display = [MONTH, "area", PRICE, "complete", "last_day"]
    search_form, links, import_kind, export_kind = PriceSearch, MARKET_LINKS, "spot", "market-means"


@admin.register(models.SpotPrice)
class SpotPriceAdmin(ReadOnlyAdmin):
    list_display = ["day", "slot", *AREAS]
    search_form, links, import_kind = SpotSearch, MARKET_LINKS, "spot"


@admin.register(models.FuelPrice)
class FuelPriceAdmin(HistoryAdmin):
    list_display = [MONTH, "area", PRICE, "includes_subsidy", "block_price", "terms", "source"]
    list_select_related = ["terms"]
    search_form, links = PriceSearch, [(_("A month's prices on one grid"), "admin:fuel-grid")]
    import_kind = export_kind = "fuel"


@admin.register(models.Levy)
class LevyAdmin(HistoryAdmin):
    list_display, links = [FROM, TO, PRICE], RATE_LINKS
    import_kind = export_kind = "levy"


@admin.register(models.Subsidy)
class SubsidyAdmin(LevyAdmin):
    import_kind = export_kind = "subsidy"


@admin.register(models.TaxRate)
class TaxRateAdmin(HistoryAdmin):
    list_display, links = [FROM, "rate", "on_fee"], RATE_LINKS
