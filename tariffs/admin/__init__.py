from django.utils.translation import gettext_lazy as _

from bizden.screens import menu
from tariffs.admin import calculator, fuel_grid, prices, revisions, terms_files

__all__ = ["calculator", "fuel_grid", "prices", "revisions", "terms_files"]

menu(
    "tariffs",
    1,
    _("Revisions"),
    "gavel",
    "tariffs_revision_changelist",
    "tariffs.view_revision",
    "revisions/ impact/ terms-file/ tariffs/terms/",
)
menu(
    "tariffs", 2, _("Plans"), "list_alt", "tariffs_planversion_changelist", "tariffs.view_planversion", "tariffs/plan/"
)
menu(
    "tariffs",
    3,
    _("Market prices"),
    "monitoring",
    "tariffs_marketprice_changelist",
    "tariffs.view_marketprice",
    "tariffs/marketmean/ tariffs/spotprice/",
)
menu("tariffs", 4, _("Fuel prices"), "oil_barrel", "fuel-grid", "tariffs.view_fuelprice", "tariffs/fuelprice/")
menu(
    "tariffs",
    5,
    _("Levy, subsidy, tax"),
    "percent",
    "tariffs_levy_changelist",
    "tariffs.view_levy",
    "tariffs/subsidy/ tariffs/taxrate/",
)
menu("tariffs", 6, _("Calculator"), "calculate", "calculator", "tariffs.view_planversion")
