"""What came before the bills of a chunk: the usage for their charts, and each site's previous read."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from billing.invoicing.inputs import Item
from billing.models import Read
from bizden.money import half_up
from bizden.months import add_months, iso_month

CHART_MONTHS = 13


class Past:
    def __init__(self, items: Sequence[Item]) -> None:
        self.items = items
        self.usage: dict[int, dict[str, int]] = defaultdict(dict)
        """Each contract's kWh by month."""
        self._reads: dict[int, list[tuple[date, int]]] = defaultdict(list)
        if not items:
            return
        months = [item.usage.bill_month for item in items]
        reads = Read.objects.filter(
            contract__among={item.contract_id for item in items},
            bill_month__range=(add_months(min(months), 1 - CHART_MONTHS), max(months)),
        )
        for pk, contract, day, month, kwh, void in reads.order_by().values_list(
            "pk", "contract", "read_date", "bill_month", "kwh", "void"
        ):
            if not void:
                own, key = self.usage[contract], iso_month(month)
                own[key] = own.get(key, 0) + int(half_up(kwh))
                self._reads[contract].append((day, pk))

    def previous_reads(self) -> dict[int, int]:
        """For each item's read, the id of the one before it at the same supply point, whoever held it."""
        found, first = {}, []
        for item in self.items:
            reads = self._reads[item.contract_id]
            reads.sort()
            if index := bisect_left(reads, (item.usage.read_date,)):
                found[item.read_id] = reads[index - 1][1]
            elif item.usage.period_start == item.supply.start_date:
                first.append(item)
        if first:
            closing = Read.objects.filter(
                contract__supply_point__among={item.supply_point for item in first},
                contract__end_date__isnull=False,
                void=False,
            )
            earlier = defaultdict(list)
            for point, day, pk in closing.order_by("read_date").values_list(
                "contract__supply_point", "read_date", "pk"
            ):
                earlier[point].append((day, pk))
            for item in first:
                if index := bisect_left(earlier[item.supply_point], (item.usage.read_date,)):
                    found[item.read_id] = earlier[item.supply_point][index - 1][1]
        return found


def usage_by_month(wanted: Sequence[Item]) -> dict[int, dict[str, int]]:
    """Each contract's kWh in the months that these invoices' charts show."""
    return Past(wanted).usage
