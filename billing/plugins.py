"""Registers billing's files, jobs, listeners and permissions."""

from django.db.models.signals import post_save

from billing.actions import tracking
from billing.invoicing import documents, exports, flags, in_bulk, runs, staleness
from billing.models import Contract, ContractChange, Customer, Hold, OneOff
from billing.resources.changes import ChangeResource, OneOffResource
from billing.resources.contracts import ContractResource
from billing.resources.issuer import IssuerResource
from billing.resources.reads import ReadResource
from billing.review import audit, bill_watcher, impact, site_watchers, unbilled
from billing.review.audit import days, fees, job, one_offs, totals
from billing.supply import contracts, hooks
from bizden import actions, changes, jobs, roles
from bizden.actions import runner, undo
from bizden.tables import kinds

kinds.register(ReadResource)
kinds.register(ContractResource)
kinds.register(ChangeResource)
kinds.register(OneOffResource)
kinds.register(IssuerResource)
kinds.exports["invoices"] = kinds.Export(exports.invoice_table, exports.current_invoices, "bill_month")
kinds.exports["invoice-history"] = kinds.Export(exports.invoice_table, exports.all_invoices, "bill_month")
kinds.exports["held"] = kinds.Export(exports.held_table, Hold.objects.all, "bill_month")
kinds.exports["flags"] = kinds.Export(exports.flag_table, flags.flagged, "bill_month")
kinds.exports["unbilled"] = kinds.Export(unbilled.table, unbilled.entries, options=("on",))
kinds.japanese_headers |= exports.JAPANESE

jobs.register(runs.BillRun(), runs.Recalculation(), documents.InvoicePdfs(), impact.Impact())
jobs.register(in_bulk.Declining(), in_bulk.TakingBack(), in_bulk.Reissuing(), job.Audit(), job.Refresh())
audit.checks.extend([*days.CHECKS, *one_offs.CHECKS, *fees.CHECKS, *totals.CHECKS])

post_save.connect(contracts.after_save, sender=Contract)
hooks.customer_replaced.append(unbilled.forget_former_customers)
changes.watch(Contract, ContractChange, Customer, OneOff)
changes.inputs_changed.connect(staleness.queue_recalculation)
changes.outdated_asked.connect(staleness.count_outdated)
changes.issued_asked.connect(staleness.count_issued)

actions.CONTRACTS.tables.extend(tracking.TABLES)
runner.holders.append(tracking.holders_of)
undo.before_restoring.append(tracking.refuse_to_pass_on)
undo.after_restoring.append(tracking.fit_later_rows)
actions.watchers.extend([bill_watcher.WATCHER, *site_watchers.WATCHERS])

_EDITED = ["customer", "contract", "contractchange", "oneoff", "read", "dismissal"]
roles.grant("viewer", "billing", ["view"], [*_EDITED, "invoice", "hold", "issuer", "finding"])
roles.grant("clerk", "billing", ["add", "change", "delete"], _EDITED)
roles.grant("clerk", "billing", ["add"], ["invoice", "callnote", "finding"])
roles.grant("manager", "billing", ["issue"], ["invoice"])
roles.grant("manager", "billing", ["add"], ["acceptance"])
roles.grant("manager", "billing", ["add", "change"], ["issuer"])
