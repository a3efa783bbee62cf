from billing.models.contracts import Contract, Customer
from billing.models.impact import ImpactRow
from billing.models.invoices import Decline, Hold, Invoice, InvoiceCounter, MonthTotal
from billing.models.issuer import Issuer
from billing.models.reads import Read, ReadVersion

__all__ = [
    "Contract", "Customer", "Decline", "Hold", "ImpactRow", "Invoice", "InvoiceCounter", "Issuer", "MonthTotal", "Read",
    "ReadVersion",
]  # fmt: skip
