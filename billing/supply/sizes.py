"""Shows and checks the size of a contract. A size has a meaning only together with the base unit of its plan."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from bizden.money import plain
from tariffs.models import PlanVersion

USUAL_AMPERES = (5, 10, 15, 20, 30, 40, 50, 60)
LOW_VOLTAGE_KW = 50
_SYMBOLS = {"10A": "A", "kVA": "kVA", "kW": "kW"}


class Units:
    """Looks up the names and base units of plans. It loads all versions of all plans once."""

    def __init__(self) -> None:
        self._versions: dict[int, list[PlanVersion]] = {}
        for version in PlanVersion.objects.order_by("from_month"):
            self._versions.setdefault(version.plan_id, []).append(version)

    def version(self, plan: int, day: date) -> PlanVersion | None:
        """Returns the plan's version that is in force on that day, or the first version if none is in force yet."""
        versions = self._versions.get(plan, [])
        begun = [version for version in versions if (version.from_date or version.from_month) <= day]
        return begun[-1] if begun else versions[0] if versions else None

    def of(self, plan: int, day: date) -> str:
        """Returns the plan's base unit on that day, or "" if the plan has no prices yet."""
        version = self.version(plan, day)
        return version.base_unit if version else ""

    def shown(self, plan: int, size: Decimal | None, day: date) -> str:
        """Returns the size with its unit, such as "30A", or "" if the plan has no size."""
        unit = self.of(plan, day)
        return "" if size is None or unit == "contract" else plain(size) + _SYMBOLS.get(unit, "")

    def doubt(self, plan: int, size: Decimal | None, day: date) -> str:
        """Returns a warning if the size is unusual for the plan's unit, and "" otherwise."""
        unit = self.of(plan, day)
        if size is not None and unit == "10A" and size not in USUAL_AMPERES:
            return _("Amperes are usually 5, 10, 15, 20, 30, 40, 50 or 60.")
        if size is not None and unit in ("kVA", "kW") and size >= LOW_VOLTAGE_KW:
            return _("Low-voltage supply stays under 50 kVA or kW.")
        return ""
