"""A bill's lines for the screens, each linked to what it was worked out from."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from bizden.db.bulk import as_stored
from tariffs import gaps
from tariffs.rating import Bill, Held
from tariffs.rating.wording import printed_lines


def linked_lines(lines: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        shown | {"links": list(_links(shown["line"])) if shown["line"] else []}
        for shown in printed_lines(lines, get_language())
    ]


def rated(bill: Bill | Held) -> dict[str, Any]:
    """For `tariffs/rated.html`: the bill's lines, or what it lacks."""
    if isinstance(bill, Held):
        return {"gaps": gaps.with_cures(as_stored(bill.gaps))}
    return {"lines": linked_lines(as_stored(bill.lines)), "total": bill.total, "tax": bill.amounts["tax"]}


def _links(line: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def listed(model: str, month: str = "", area: str = "") -> str:
        query = urlencode({"month": month[:7], "area": area} if month else {})
        return reverse(f"admin:tariffs_{model}_changelist") + f"?{query}"

    facts = line["facts"]
    if facts.get("version"):
        yield _("plan prices"), reverse("admin:tariffs_planversion_change", args=[facts["version"]])
    if facts.get("revision"):
        yield _("revision"), reverse("admin:revision", args=[facts["revision"]])
    if line["kind"] == "fuel":
        yield _("fuel price"), listed("fuelprice", facts["month"], facts["area"])
    if "window_from" in facts and facts["source"] == "mean":
        yield _("spot prices"), reverse("admin:tariffs_spotprice_changelist") + f"?day={facts['window_to']}"
    elif "market" in facts:
        yield (
            _("market price"),
            listed(
                "marketmean" if facts["source"] == "mean" else "marketprice", facts["price_month"], facts["market_area"]
            ),
        )
    if line["kind"] in ("levy", "subsidy"):
        yield _("unit price"), listed(line["kind"])
