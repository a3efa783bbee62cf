"""Says what a held bill lacks, and where to supply it."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from bizden.demo import files
from bizden.errors import Caution
from bizden.months import from_iso_month, months_from
from bizden.screens import filters
from tariffs import book
from tariffs.areas import AREA_LABELS
from tariffs.models import Subsidy

Gap = Mapping[str, Any]

# For each reason and detail: the message, and the page that cures it.
_GAPS = {
    ("plan", ""): (_("The plan has no prices for %(month)s."), "tariffs_planversion_add"),
    ("plan", "size"): (_("The plan's base charge needs the contract's size."), ""),
    ("terms", ""): (
        _("No published revision of the terms is in force for the whole period."),
        "tariffs_revision_changelist",
    ),
    ("levy", ""): (_("There is no levy for %(month)s."), "tariffs_levy_add"),
    ("tax", ""): (_("There is no tax rate for %(month)s."), "tariffs_taxrate_add"),
    ("market_price", ""): (_("There is no market price for %(area)s in %(month)s."), "tariffs_marketprice_add"),
    ("market_price", "provisional"): (
        _("The market price for %(area)s in %(month)s is provisional: some slots are missing."),
        "import-new",
    ),
    ("market_price", "window"): (
        _("The spot prices for %(area)s from %(first)s to %(last)s are not all in."),
        "import-new",
    ),
    ("fuel_price", ""): (_("There is no fuel price for %(area)s in %(month)s."), "fuel-grid"),
    ("subsidy", "unstated"): (
        _("The fuel price for %(area)s in %(month)s does not say whether it includes the subsidy."),
        "tariffs_fuelprice_changelist",
    ),
    ("subsidy", "absent"): (
        _("The fuel price for %(area)s in %(month)s includes a subsidy, but that month has none."),
        "tariffs_subsidy_add",
    ),
    ("absurd", ""): (_("An amount is too large to be a bill. Check the usage and the prices."), ""),
    ("customer", ""): (_("The issued invoice is another customer's. Bill the contract afresh to the right one."), ""),
}


def unentered_subsidies() -> dict[date, Caution]:
    """By bill month. A month without a subsidy holds no bill, so only the figures that bizden ships can tell."""
    shipped = {
        month: row["price"]
        for row in files.published("subsidy")
        for month in months_from(from_iso_month(row["from_month"]), from_iso_month(row["to_month"]))
    }
    entered = book.by_month(Subsidy)
    text = _("The published figures have a subsidy of %(price)s yen a kWh for %(month)s, and none is entered.")
    advice, url = _("Load them, or enter 0 if you do not give it"), reverse("admin:tariffs_subsidy_changelist")
    return {
        month: Caution(text % {"price": price, "month": filters.month(month)}, advice=advice, url=url)
        for month, price in shipped.items()
        if month not in entered
    }


def describe(gap: Gap) -> str:
    first, last = gap.get("window") or ("", "")
    about = {"month": gap["month"][:7], "area": AREA_LABELS.get(gap["area"]), "first": first, "last": last}
    return _GAPS[gap["reason"], gap["detail"]][0] % about


def with_cures(gaps: Iterable[Gap]) -> list[tuple[str, str]]:
    return [(describe(gap), cure_url(gap)) for gap in gaps]


def message(gaps: Iterable[Gap]) -> str:
    return " ".join(f"[{gap['reason']}] {describe(gap)}" for gap in gaps)


def cure_url(gap: Gap, *, plan: int | None = None) -> str:
    """Empty where the cure lies in the contract."""
    if not (page := _GAPS[gap["reason"], gap["detail"]][1]):
        return ""
    if page == "import-new":
        return reverse("admin:import-new", args=["spot"])
    month, plan = gap["month"][:7], gap.get("plan") or plan
    query = {"month": month, "area": gap["area"]} if gap["area"] else {}
    if page.endswith("_add"):
        query |= {"from_month": month} | ({"plan": plan} if plan else {})
    return f"{reverse(f'admin:{page}')}?{urlencode(query)}"
