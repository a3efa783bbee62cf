"""The files of contracts, reads and the issuer."""

from billing.identifiers import parse_supply_point
from bizden.tables.cells import LongCode
from bizden.tables.columns import Column, Parsed


def supply_point_column(attribute: str) -> Column:
    aliases = "供給地点特定番号 供給地点番号 地点特定番号 地点番号 供給地点 supply_point_id supply_point_number"
    widget = Parsed(parse_supply_point, LongCode)
    return Column(
        "supply_point", widget, aliases, required=True, attribute=attribute, example="03-0011-1234-5678-9012-0001"
    )
