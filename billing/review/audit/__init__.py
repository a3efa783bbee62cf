"""Checks the books from the documents that were issued and sent. An app adds its own `Check` to `checks`."""

from billing.review.audit.batches import Batch
from billing.review.audit.faults import Check, Fault, checks

__all__ = ["Batch", "Check", "Fault", "checks"]
