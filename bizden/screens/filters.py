"""Defines the template filters that every page may use."""

from decimal import Decimal
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.translation import get_language

from bizden import money
from bizden.db.bulk import to_json
from bizden.months import from_iso_month, iso_month, japanese_month
from bizden.tables.cells import LongCode

register = template.Library()
NOTHING = "–"
_TONES = {
    "good": ("issued", "published", "done", "sent", "posted", "deemed_accepted", "matched", "collected", "working"),
    "wait": ("draft", "ready", "waiting", "printed", "leaving", "not_notified", "unmatched", "awaited"),
    "busy": ("queued", "running", "checking", "importing", "sending", "notified"),
    "bad": ("failed", "refused", "unsure", "missed_deadline", "suspended", "overdue", "returned"),
}


@register.filter
def number(value: Any) -> str:
    return NOTHING if value in (None, "") else money.grouped(value)


@register.filter
def plain(value: Any) -> str:
    return NOTHING if value in (None, "") else money.grouped(money.plain(value))


@register.filter
def yen(value: Any, signed: str = "") -> str:
    if value in (None, ""):
        return NOTHING
    text = money.grouped(Decimal(value), signed=bool(signed))
    if get_language() == "ja":
        return f"{text}円"
    return f"{text[0]}¥{text[1:]}" if text[0] in "+-" else f"¥{text}"


@register.filter
def month(value: Any) -> str:
    if not value:
        return NOTHING
    day = from_iso_month(value) if isinstance(value, str) else value
    return japanese_month(day) if get_language() == "ja" else iso_month(day)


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
