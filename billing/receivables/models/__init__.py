from billing.receivables.models.cached_balances import DueTotal, Standing, StandingsMark
from billing.receivables.models.collection import Collection, LedgerName
from billing.receivables.models.debits import Debit, DebitRequest, Mandate
from billing.receivables.models.deposits import Deposit, PayerName, SetAside
from billing.receivables.models.entries import Entry, Pause

__all__ = [
    "Collection", "Debit", "DebitRequest", "Deposit", "DueTotal", "Entry", "LedgerName", "Mandate", "Pause",
    "PayerName", "SetAside", "Standing", "StandingsMark",
]  # fmt: skip
