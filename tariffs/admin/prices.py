"""Prices: plain lists and forms."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from bizden.admin.base import (
    ListAdmin,
    ReadOnlyAdmin,
    SearchForm,
    choice,
    month_column,
    number_column,
)
from bizden.fields import DateFormField, MonthFormField
from tariffs import models
from tariffs.admin.plans import PlanAdmin, PlanVersionAdmin
from tariffs.admin.reach import PriceAdmin
from tariffs.areas import AREA_LABELS
from tariffs.rating.areas import AREAS

__all__ = ["PlanAdmin", "PlanVersionAdmin"]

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


@admin.register(models.Terms)
class TermsAdmin(ListAdmin):
    list_display = ["code", "name", "label"]


@admin.register(models.MarketPrice)
class MarketPriceAdmin(PriceAdmin):
    list_display = [MONTH, "area", PRICE, "terms"]
    list_select_related = ["terms"]
    search_form, links = PriceSearch, MARKET_LINKS
    import_kind = export_kind = "market-prices"

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        text, link = _("The monthly mean is worked out for you if you import JEPX's file."), _("Import files")
        context["hint"] = format_html(
            '{} <a href="{}">{} ›</a>', text, reverse("admin:import-new", args=["spot"]), link
        )
        return super().render_change_form(request, context, *args, **kwargs)


@admin.register(models.MarketMean)
class MarketMeanAdmin(ReadOnlyAdmin):
    list_display = [MONTH, "area", PRICE, "complete", "last_day"]
    search_form, links, import_kind, export_kind = PriceSearch, MARKET_LINKS, "spot", "market-means"


@admin.register(models.SpotPrice)
class SpotPriceAdmin(ReadOnlyAdmin):
    list_display = ["day", "slot", *AREAS]
    search_form, links, import_kind = SpotSearch, MARKET_LINKS, "spot"


@admin.register(models.FuelPrice)
class FuelPriceAdmin(PriceAdmin):
    list_display = [MONTH, "area", PRICE, "includes_subsidy", "block_price", "terms", "source"]
    list_select_related = ["terms"]
    search_form, links = PriceSearch, [(_("A month's prices on one grid"), "admin:fuel-grid")]
    import_kind = export_kind = "fuel"


@admin.register(models.Levy)
class LevyAdmin(PriceAdmin):
    list_display, links = [FROM, TO, PRICE], RATE_LINKS
    import_kind = export_kind = "levy"
    load_published = _("Load the published levy")


@admin.register(models.Subsidy)
class SubsidyAdmin(LevyAdmin):
    import_kind = export_kind = "subsidy"
    load_published = _("Load the published subsidy")


@admin.register(models.TaxRate)
class TaxRateAdmin(PriceAdmin):
    list_display, links = [FROM, "rate", "on_fee"], RATE_LINKS
