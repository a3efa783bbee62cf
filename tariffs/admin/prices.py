"""Plans and prices: plain lists and forms."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from bizden.admin.base import HistoryAdmin, ListAdmin, ReadOnlyAdmin, SearchForm, choice, month_column, number_column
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
    list_display = ["code"]


@admin.register(models.Terms)
class TermsAdmin(ListAdmin):
    list_display = ["code", "name"]


@admin.register(models.PlanVersion)
class PlanVersionAdmin(HistoryAdmin):
    list_display = [
        "name",
        "plan",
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
    list_display = [MONTH, "area", PRICE, "includes_subsidy", "source"]
    search_form = PriceSearch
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
