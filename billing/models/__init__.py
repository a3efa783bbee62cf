from billing.models.calls import CallNote
from billing.models.changes import ContractChange, OneOff
from billing.models.contracts import Contract, Customer
from billing.models.dismissals import Dismissal
from billing.models.findings import Acceptance, Finding
from billing.models.impact import ImpactRow
from billing.models.invoices import Decline, Hold, Invoice, InvoiceCounter, MonthTotal
from billing.models.issuer import Issuer
from billing.models.reads import Read, ReadVersion

__all__ = [
    "Acceptance", "CallNote", "Contract", "ContractChange", "Customer", "Decline", "Dismissal", "Finding", "Hold",
    "ImpactRow", "Invoice", "InvoiceCounter", "Issuer", "MonthTotal", "OneOff", "Read", "ReadVersion",
]  # fmt: skip
