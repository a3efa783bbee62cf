"""Finds the earlier version against which a correction or a cancelling document is measured.

That version is called the baseline. The baseline is normally the invoice that the document replaces. If the customer
has an earlier version, or has no version, `details["had"]` says so.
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
"""Names the first layout that can print any baseline. Layout 1 can only compare with the replaced invoice."""


def baseline(had: Invoice | None, skipped: Iterable[Invoice]) -> Baseline | None:
    """Returns the value of `details["had"]` for a customer who has the version `had`.

    `skipped` are the versions after `had` that never went out. The customer has not been told their causes.
    """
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
    """Returns the causes for which the invoice differs from `had`.

    Each figure is given with its first value and its last value. A figure that changed back is left out.
    """
    steps = [*had.get("unheard", []), causes_of(invoice)]
    moves: dict[tuple[str, str], tuple[str, list[str], list[str]]] = {}
    for step in steps:
        for cause, figures in step.items():
            for key, name, before, after in figures:
                moves[key, name] = cause, moves.get((key, name), (cause, before))[1], after
    # If one version gives a cause without figures, that cause is shown without figures. The figures of the other
    # versions would start or end at a value that does not match the customer's documents.
    found: Causes = {cause: [] for step in steps for cause, figures in step.items() if not figures}
    unexplained = set(found)
    for (key, name), (cause, before, after) in moves.items():
        if before != after and cause not in unexplained:
            found.setdefault(cause, []).append((key, name, before, after))
    return {cause: found[cause] for cause in corrections.CAUSES if cause in found}


def measured_against(invoice: Invoice) -> Baseline | None:
    """Returns the baseline of the invoice, or None if the invoice prints as a plain invoice."""
    replaced = invoice.details.get("replaces")
    had = invoice.details.get("had", replaced) if invoice.layout >= FIRST_TO_RESTATE else replaced
    return (had or replaced) if invoice.status == Invoice.Status.CANCELLATION else had


def as_sent(invoice: Invoice, had: Invoice | None, skipped: Iterable[Invoice]) -> Invoice:
    """Returns the invoice in the form that a customer who has the version `had` should see.

    If the stored invoice has another baseline, the result is a copy that is measured against `had`. Never save it.
    """
    if (measured_against(invoice) or {}).get("number") == (had.number if had else None):
        return invoice
    restated = copy(invoice)
    restated.layout = max(invoice.layout, FIRST_TO_RESTATE)
    restated.details = invoice.details | {"had": baseline(had, skipped)}
    return restated


def change(document: Invoice, had: Invoice | None) -> Decimal:
    """Returns the amount that the document adds to the bills of a customer who has the version `had`."""
    return _standing(document) - (had.total if had else ZERO)


def asked(document: Invoice) -> Decimal:
    """Returns the amount that the document asks the customer to pay now. A negative amount is paid back."""
    had = measured_against(document)
    return _standing(document) - (Decimal(had["total"]) if had else ZERO)


def due_before(document: Invoice) -> date | None:
    """Returns the due date that the customer was last given before this document.

    A version that asked for no more money did not change the due date, so the search passes over that version.
    """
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
