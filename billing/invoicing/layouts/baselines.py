"""What a correction or a cancelling document is measured against.

That is the invoice that it replaces, unless `details["had"]` says that the customer has an earlier one, or none.
"""

from collections.abc import Iterable
from copy import copy
from datetime import date
from decimal import Decimal

from billing.invoicing import corrections
from billing.models import Invoice
from billing.models.details import Baseline, Difference
from bizden.db import bulk
from bizden.money import ZERO

Causes = dict[str, list[Difference]]

FIRST_TO_RESTATE = 2
"""Layout 1 knows only the invoice replaced."""


def baseline(had: Invoice | None, skipped: Iterable[Invoice]) -> Baseline | None:
    """For `details["had"]`. `skipped` are the versions in between, whose causes the customer never heard."""
    if had is None:
        return None
    return bulk.as_stored(
        corrections.summary(had)
        | {name: getattr(had, name) for name in ("bill_month", "period_start", "read_date")}
        | {name: had.details[name] for name in ("tax_rate", "untaxed")}
        | {"unheard": [causes_of(version) for version in sorted(skipped, key=lambda version: version.serial or 0)]}
    )


def causes_of(version: Invoice) -> Causes:
    figures = version.details.get("figures", {})
    return {cause: figures.get(cause, []) for cause in version.details.get("causes", [])}


def causes_since(had: Baseline, invoice: Invoice) -> Causes:
    """Why the document differs from `had`: each figure from its first value to its last, unless it changed back."""
    steps = [*had.get("unheard", []), causes_of(invoice)]
    moves: dict[tuple[str, str], tuple[str, list[str], list[str]]] = {}
    for step in steps:
        for cause, figures in step.items():
            for key, name, before, after in figures:
                moves[key, name] = cause, moves.get((key, name), (cause, before))[1], after
    # Where one step gives no figures, those of the others would start or end at a value that is not the customer's.
    found: Causes = {cause: [] for step in steps for cause, figures in step.items() if not figures}
    unexplained = set(found)
    for (key, name), (cause, before, after) in moves.items():
        if before != after and cause not in unexplained:
            found.setdefault(cause, []).append((key, name, before, after))
    return {cause: found[cause] for cause in corrections.CAUSES if cause in found}


def measured_against(invoice: Invoice) -> Baseline | None:
    replaced = invoice.details.get("replaces")
    had = invoice.details.get("had", replaced) if invoice.layout >= FIRST_TO_RESTATE else replaced
    return (had or replaced) if invoice.status == Invoice.Status.CANCELLATION else had


def as_sent(invoice: Invoice, had: Invoice | None, skipped: Iterable[Invoice]) -> Invoice:
    """The document itself if it is measured against `had`, and otherwise a copy, never to be saved, that is."""
    if (measured_against(invoice) or {}).get("number") == (had.number if had else None):
        return invoice
    restated = copy(invoice)
    restated.layout = max(invoice.layout, FIRST_TO_RESTATE)
    restated.details = invoice.details | {"had": baseline(had, skipped)}
    return restated


def change(document: Invoice, had: Invoice | None) -> Decimal:
    """What the document adds to the bills of a customer who has `had`."""
    return _standing(document) - (had.total if had else ZERO)


def asked(document: Invoice) -> Decimal:
    """What the document says that the customer now pays, or gets back if it is negative."""
    had = measured_against(document)
    return _standing(document) - (Decimal(had["total"]) if had else ZERO)


def due_before(document: Invoice) -> date | None:
    """The day by which the customer was last asked to pay. A version that asked for no more left it as it was."""
    had = measured_against(document)
    if had and (told := document.details.get("told_due", {}).get(had["number"])):
        return date.fromisoformat(told)
    issued = Invoice.objects.filter(read=document.read_id, serial__isnull=False).defer("lines")
    versions = {version.number: version for version in issued}
    while had and (version := versions.get(had["number"])):
        if asked(version) > 0:
            return version.due_on
        had = measured_against(version)
    return None


def _standing(document: Invoice) -> Decimal:
    return ZERO if document.status == Invoice.Status.CANCELLATION else document.total
