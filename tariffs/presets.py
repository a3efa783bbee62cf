"""The terms that ship with bizden. They are terms files: the engine knows none of them by name."""

from dataclasses import replace
from datetime import date

from django.db import transaction

from tariffs.models import Revision, TaxRate
from tariffs.terms_files import PRESETS, loading, reading

SERIES = ("fuel-only", "market-cost", "kagawa", "procurement")


@transaction.atomic
def load() -> int:
    """Adds what is absent and changes nothing that is there. Returns how many rows it added."""
    files = [reading.read(name, (PRESETS / f"{name}.toml").read_bytes()) for name in SERIES]
    codes = set(Revision.objects.values_list("code", flat=True))
    days = set(Revision.objects.filter(status=Revision.Status.PUBLISHED).values_list("terms__code", "effective"))
    absent = (
        replace(
            series,
            revisions=[
                r for r in series.revisions if r.code not in codes and (series.terms.code, r.effective) not in days
            ],
        )
        for series in files
    )
    added = len(loading.load(absent, publish=True).added)
    if TaxRate.history.exists():
        return added
    TaxRate.objects.create(from_month=date(2019, 11, 1), rate=10)
    return added + 1
