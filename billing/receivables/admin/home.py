"""Collection on the home page: overdue money, unmatched deposits, and the month's last steps."""

from datetime import date
from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from billing.receivables import books, cached_balances, progress
from billing.receivables.admin.debtors import lag
from billing.receivables.debits import requests
from billing.receivables.models import Mandate
from billing.review import month_state
from bizden import screens

VIEW = "receivables.view_entry"

# Here and not in `plugins`, so that these come after the delivery step, which a later app adds.
month_state.later_steps |= {"debit": progress.debits_to_do, "match": progress.unmatched}


@screens.panel("home", 20, VIEW)
def money(request: HttpRequest) -> tuple[str, dict[str, Any]] | None:
    if (collection := books.current()) is None:
        return None
    not_due, *overdue = cached_balances.all_aged(timezone.localdate())
    return "receivables/home.html", lag(collection) | {
        "not_due": not_due,
        "overdue": sum(overdue),
        "unmatched": progress.unmatched(),
        "awaited": requests.in_force().filter(awaited__gt=0).last(),
    }


@screens.panel("checklist", 20, VIEW)
def steps(request: HttpRequest, month: date, steps: dict[str, str]) -> tuple[str, dict[str, Any]] | None:
    if books.current() is None:
        return None
    return "receivables/steps.html", {
        "month": month,
        "steps": steps,
        "debits": Mandate.objects.exists(),
        "made": progress.request_for(month),
        "unmatched": progress.unmatched(),
    }
