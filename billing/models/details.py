"""The shape of `Invoice.details`: what a document prints besides its amounts and its lines.

The column is JSON, so an amount or a date inside it comes back as text.
"""

from typing import Any, NotRequired, TypedDict

Difference = tuple[str, str, list[str], list[str]]
"""A figure that a correction shows: its key, its line's own name if it has one, and its values before and after."""

Baseline = dict[str, Any]
"""An earlier version's number, day of issue, kWh and amounts, as `corrections.summary` gives them."""


class Details(TypedDict):
    issuer: dict[str, Any] | None
    """The retailer's details when the document was written. A document without them is a sample."""
    postal_code: str
    address: str
    site_address: str
    """The place of supply. Where it is empty, the document prints `address` instead."""
    tax_rate: str
    untaxed: Any
    """The part of the total that bears no tax."""
    usage: list[int | None]
    """The kWh of the thirteen months up to the bill month, for the chart."""
    payment: NotRequired[str]
    """The sentence that announces a direct debit. It takes the place of the issuer's way to pay."""
    last_bill: NotRequired[list[Any]]
    """The total and the days of the site's previous bill, in a draft that is flagged for a jump."""
    replaces: NotRequired[Baseline]
    """The invoice that this document corrects, reissues or cancels."""
    had: NotRequired[Baseline | None]
    """The version that the customer has, where that is not the one replaced. None means that they have none."""
    causes: NotRequired[list[str]]
    """Why a correction differs, as keys of `causes.CAUSES`."""
    figures: NotRequired[dict[str, list[Difference]]]
    """The figures that show each cause."""
    reason: NotRequired[str]
    """The reason that a cancelling document prints."""
    told_due: NotRequired[dict[str, str]]
    """The due date that the customer was sent with an earlier version, by that version's number."""
