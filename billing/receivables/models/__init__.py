from billing.receivables.models.collection import Collection, LedgerName
from billing.receivables.models.debits import Debit, DebitRequest, Mandate
from billing.receivables.models.deposits import Deposit, PayerName, SetAside
from billing.receivables.models.entries import Entry, Pause
from billing.receivables.models.standings import DueTotal, Standing, StandingsMark

__all__ = [
    "Collection", "Debit", "DebitRequest", "Deposit", "DueTotal", "Entry", "LedgerName", "Mandate", "Pause",
    "PayerName", "SetAside", "Standing", "StandingsMark",
]  # fmt: skip
