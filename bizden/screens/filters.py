"""Defines the template filters that every page may use."""

from typing import Any

from django import template
from django.utils.html import format_html

from bizden.db.bulk import to_json
from bizden.formatting import NOTHING, month, number, plain, yen
from bizden.tables.cells import LongCode

register = template.Library()
for _shown in (number, plain, yen, month):
    register.filter(_shown)

__all__ = ["NOTHING", "badge", "chart", "month", "number", "plain", "point", "yen"]
_TONES = {
    "good": ("issued", "published", "done", "sent", "posted", "deemed_accepted", "matched", "collected", "working"),
    "wait": ("draft", "ready", "waiting", "printed", "leaving", "not_notified", "unmatched", "awaited"),
    "busy": ("queued", "running", "checking", "importing", "sending", "notified"),
    "bad": ("failed", "refused", "unsure", "missed_deadline", "suspended", "overdue", "returned"),
}


@register.filter
def point(supply_point: str) -> str:
    return LongCode(supply_point).grouped()


@register.filter
def badge(label: Any, state: str) -> str:
    """Shows the label as a badge, in the colour that belongs to the state."""
    tone = next((tone for tone, states in _TONES.items() if state in states), "plain")
    return format_html('<span class="bz-badge bz-{}">{}</span>', tone, label)


@register.filter
def chart(spec: dict[str, Any], label: str) -> str:
    """Returns a canvas on which the page's script draws a chart.

    `spec` has the keys `type`, `labels` and `series`. Each series has a `name`, its `data` and an optional `style`.
    """
    return format_html(
        '<div class="bz-chart"><canvas role="img" aria-label="{}" data-chart="{}"></canvas></div>', label, to_json(spec)
    )
