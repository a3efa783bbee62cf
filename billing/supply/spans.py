"""Runs of days. A span is its first day, and the first day that it does not include."""

from collections.abc import Iterable, Iterator
from datetime import date

Span = tuple[date, date]


def without(span: Span, others: Iterable[Span]) -> Iterator[Span]:
    """Yields the parts of the span that none of the others covers."""
    start, end = span
    for first, last in sorted(others):
        if first >= end:
            break
        if first > start:
            yield start, first
        start = max(start, last)
    if start < end:
        yield start, end
