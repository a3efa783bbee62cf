"""Registers collection's files, jobs, listeners and permissions."""

from django.db.models.signals import post_save

from billing.invoicing import hooks
from billing.models import Customer
from billing.receivables import audit, books, cached_balances, exports, tracking
from billing.receivables.debits import due_dates, requests
from billing.receivables.journal import formats, summary
from billing.receivables.resources.collection import CollectionResource
from billing.receivables.resources.deposits import DepositResource
from billing.receivables.resources.mandates import MandateResource
from billing.receivables.resources.payments import PaymentResource
from billing.receivables.resources.results import ResultResource
from billing.review.audit import checks
from bizden import actions, jobs, roles
from bizden.tables import kinds

kinds.register(CollectionResource)
kinds.register(PaymentResource)
kinds.register(MandateResource)
kinds.register(DepositResource, exported=False)
kinds.register(ResultResource, exported=False)
kinds.exports |= {
    "balances": kinds.Export(exports.balances, exports.day_or_today, options=("on",)),
    "open-items": kinds.Export(exports.open_items, exports.day_or_today, options=("on",)),
    "deposits": kinds.Export(exports.deposit_table, exports.deposits_of, options=("month",)),
    "debits": kinds.Export(exports.debit_table, exports.debits_of, options=("month",)),
    "entries": kinds.Export(exports.entry_table, exports.entries_of, options=("month",)),
    "journal": kinds.Export(lambda made: made, formats.journal, options=("month", "format")),
    "summary": kinds.Export(lambda made: made, summary.table, options=("month",)),
}
kinds.japanese_headers |= exports.JAPANESE | kinds.japanese_headers

jobs.register(cached_balances.CatchUp(), requests.MakeRequest())

hooks.before_writing.append(due_dates.apply)
hooks.after_issuing.append(cached_balances.keep_up)
hooks.issue_day_checks.append(books.check_issue_day)
actions.MONEY.tables.extend(tracking.TABLES)
actions.watchers.append(tracking.WATCHER)
checks.extend(audit.CHECKS)
post_save.connect(cached_balances.rename, sender=Customer)

roles.grant("viewer", "receivables", ["view"], ["entry", "mandate", "debitrequest", "debit", "deposit", "collection"])
roles.grant("clerk", "receivables", ["add"], ["entry", "debitrequest"])
roles.grant("clerk", "receivables", ["change"], ["mandate", "debit", "deposit", "pause"])
roles.grant("manager", "receivables", ["adjust"], ["entry"])
roles.grant("manager", "receivables", ["delete"], ["debitrequest"])
roles.grant("manager", "receivables", ["change"], ["collection", "ledgername"])
