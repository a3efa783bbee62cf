"""The files of contracts, their changes, reads and the issuer."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from billing.models import Contract
from billing.models.identifiers import parse_supply_point
from bizden.tables.cells import LongCode
from bizden.tables.columns import Column, Parsed

NO_CONTRACT = _("No contract has this supply point. Check its 22 digits, which Excel may have rounded.")
ENTERED_BEFORE = _("This was entered before, and has since been changed or removed. This row enters it again.")


def _holders(points: Iterable[str]) -> dict[str, str]:
    """The name of each supply point's latest customer."""
    contracts = Contract.objects.filter(supply_point__among=set(points)).order_by("start_date")
    return dict(contracts.values_list("supply_point", "customer__name"))


def supply_point_column(attribute: str) -> Column:
    aliases = "供給地点特定番号 供給地点番号 地点特定番号 地点番号 供給地点 supply_point_id supply_point_number"
    widget = Parsed(parse_supply_point, LongCode)
    return Column(
        "supply_point",
        widget,
        aliases,
        required=True,
        attribute=attribute,
        example="03-0011-1234-5678-9012-0001",
        owners=_holders,
    )
