"""The terms that ship with bizden. They are data: the engine knows none of them by name."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from bizden import changes
from tariffs.models import Revision, TaxRate, Terms
from tariffs.rating.areas import AREAS


def _by_area(lower: str, upper: str) -> dict[str, list[str]]:
    """Each argument is one figure for all areas, or nine."""
    lowers, uppers = (figures.split() if " " in figures else [figures] * 9 for figures in (lower, upper))
    return {area: pair for area, *pair in zip(AREAS, lowers, uppers, strict=True)}


SERIES = ("fuel-only", "market-cost", "kagawa", "procurement")
_BANDS = list(
    zip(
        ["0.00", "3.00", "3.50", "4.00", "4.50", "5.00", "5.50", "6.00", "6.50", "7.00", "7.50"],
        ["1.50", "1.45", "1.40", "1.35", "1.20", "1.00", "0.85", "0.65", "0.60", "0.55", "0.50"],
        ["0.50", "0.55", "0.60", "0.65", "0.85", "1.00", "1.20", "1.35", "1.40", "1.45", "1.50"],
        strict=True,
    )
)
_KAGAWA = {"supplier": "香川電力", "fuel_area": "tokyo", "bands": _BANDS, "lag": 2, "combined_name": "電源調達調整費"}
_CHANGES: dict[tuple[str, str], dict[str, Any]] = {
    ("market-cost", "market-cost-2021"): {
        "notice_date": date(2021, 1, 14),
        "effective": date(2021, 1, 13),
        "basis": "usage_date",
        "lag": 1,
        "thresholds": _by_area("5.08", "15.00"),
        "market_name": "市場原価調整費",
        "clause": "第31条",
        "amends": "第3表",
    },
    ("kagawa", "kagawa-2022-05"): {**_KAGAWA, "fuel_area": "", "effective": date(2022, 5, 1)},
    ("kagawa", "kagawa-2022-08"): {
        **_KAGAWA,
        "notice_date": date(2022, 8, 10),
        "effective": date(2022, 8, 1),
        "basis": "usage_date",
        "thresholds": _by_area("5.00", "15.00"),
        "market_name": "仕入調整費",
        "ask_by": date(2022, 9, 30),
        "leave_by": date(2022, 9, 30),
        "review_months": [4, 10],
        "clause": "31(1)",
    },
    ("procurement", "procurement-2023"): {
        "notice_date": date(2023, 4, 20),
        "effective": date(2023, 8, 1),
        "lag": 2,
        "thresholds": _by_area(
            "8.00 8.00 8.00 7.00 7.00 7.00 7.00 7.00 7.00", "21.60 19.45 19.49 20.71 20.18 17.89 20.18 20.18 18.35"
        ),
        "competitors": [
            {
                "name": "H社",
                "thresholds": _by_area(
                    "11.50 11.00 9.00 7.00 8.50 8.00 7.50 7.50 8.00",
                    "16.50 12.00 14.00 13.00 11.50 12.00 12.50 12.50 12.00",
                ),
            },
            {
                "name": "G社",
                "thresholds": _by_area(
                    "10.00 8.00 8.00 7.00 7.00 7.00 7.00 7.00 6.50",
                    "13.00 11.00 11.00 10.00 10.00 10.00 10.00 10.00 9.50",
                ),
            },
        ],
        "market_name": "電源調達調整費",
        "ask_by": date(2023, 6, 30),
        "leave_month": date(2023, 7, 1),
    },
}


def _revisions() -> Iterator[tuple[str, str, dict[str, Any]]]:
    for series in SERIES:
        yield series, f"{series}-2016", {"effective": date(2016, 4, 1)}
    for (series, code), fields in _CHANGES.items():
        yield series, code, fields


@transaction.atomic
def load() -> int:
    """Adds what is absent and changes nothing that is there. Returns how many rows it added."""
    added = []
    for series, code, fields in _revisions():
        terms = Terms.objects.get_or_create(code=series, defaults={"name": "電気需給約款"})[0]
        taken = terms.revisions.filter(status=Revision.Status.PUBLISHED, effective=fields["effective"])
        if not taken.exists() and not Revision.objects.filter(code=code).exists():
            published = {"status": Revision.Status.PUBLISHED, "published_at": timezone.now()}
            added.append(Revision.objects.create(terms=terms, code=code, **published, **fields))
    changes.announce([scope for revision in added for scope in revision.scopes()])
    if TaxRate.history.exists():
        return len(added)
    TaxRate.objects.create(from_month=date(2019, 11, 1), rate=10)
    return len(added) + 1
