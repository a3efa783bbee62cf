"""A bill's lines for the screens, each linked to what it was worked out from."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from tariffs.rating.wording import printed_lines


def linked_lines(lines: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        shown | {"links": list(_links(shown["line"])) if shown["line"] else []}
        for shown in printed_lines(lines, get_language())
    ]


def _links(line: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def listed(model: str, month: str = "", area: str = "") -> str:
        query = urlencode({"month": month[:7], "area": area} if month else {})
        return reverse(f"admin:tariffs_{model}_changelist") + f"?{query}"

    facts = line["facts"]
    if facts.get("version"):
        yield _("plan prices"), reverse("admin:tariffs_planversion_change", args=[facts["version"]])
    if "revision" in facts:
        yield _("revision"), reverse("admin:revision", args=[facts["revision"]])
    if line["kind"] == "fuel":
        yield _("fuel price"), listed("fuelprice", facts["month"], facts["area"])
    if "market" in facts:
        yield (
            _("market price"),
            listed(
                "marketmean" if facts["source"] == "mean" else "marketprice", facts["price_month"], facts["market_area"]
            ),
        )
    if line["kind"] in ("levy", "subsidy"):
        yield _("unit price"), listed(line["kind"])
