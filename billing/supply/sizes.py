"""A contract's size, which means nothing without its plan's unit."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from bizden.money import plain
from tariffs.models import PlanVersion

USUAL_AMPERES = (5, 10, 15, 20, 30, 40, 50, 60)
LOW_VOLTAGE_KW = 50
_SYMBOLS = {"10A": "A", "kVA": "kVA", "kW": "kW"}


class Units:
    """Every plan's names and base units, loaded once."""

    def __init__(self) -> None:
        self._versions: dict[int, list[PlanVersion]] = {}
        for version in PlanVersion.objects.order_by("from_month"):
            self._versions.setdefault(version.plan_id, []).append(version)

    def version(self, plan: int, day: date) -> PlanVersion | None:
        """The one in force on that day or, before any is, the first."""
        versions = self._versions.get(plan, [])
        begun = [version for version in versions if (version.from_date or version.from_month) <= day]
        return begun[-1] if begun else versions[0] if versions else None

    def of(self, plan: int, day: date) -> str:
        """Empty for a plan that has no prices yet."""
        version = self.version(plan, day)
        return version.base_unit if version else ""

    def shown(self, plan: int, size: Decimal | None, day: date) -> str:
        """Such as 30A. Empty where the plan has no size."""
        unit = self.of(plan, day)
        return "" if size is None or unit == "contract" else plain(size) + _SYMBOLS.get(unit, "")

    def doubt(self, plan: int, size: Decimal | None, day: date) -> str:
        unit = self.of(plan, day)
        if size is not None and unit == "10A" and size not in USUAL_AMPERES:
            return _("Amperes are usually 5, 10, 15, 20, 30, 40, 50 or 60.")
        if size is not None and unit in ("kVA", "kW") and size >= LOW_VOLTAGE_KW:
            return _("Low-voltage supply stays under 50 kVA or kW.")
        return ""
