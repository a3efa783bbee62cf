"""Registers the notices' jobs, export, warning and permissions."""

from billing.invoicing import hooks, runs
from billing.review import month_state
from billing.review.audit import checks
from billing.supply import hooks as supply_hooks
from bizden import actions, jobs, roles
from bizden.tables import kinds
from notices.delivery import backlog, mailing, outbox, preparing, printing, tracking, unnotified
from notices.invoices import sent_versions
from notices.revisions import answers, audit, consent, promises, recipients

jobs.register(preparing.PrepareLetters(), preparing.PrepareInvoices(), preparing.RecordElsewhere())
jobs.register(mailing.Mailing(), printing.Printing())
hooks.before_writing.append(sent_versions.note_what_was_sent)
month_state.later_steps["deliver"] = backlog.left_in
supply_hooks.promises.append(promises.made_to)
supply_hooks.customer_replaced.append(answers.forget_former_customers)
outbox.holds.append(recipients.hold)
runs.issue_checks.append(unnotified.warn_of_unnotified)
actions.CONTRACTS.tables.extend(tracking.TABLES)
actions.watchers.extend(tracking.WATCHERS)
checks.extend(audit.CHECKS)
kinds.exports["consents"] = kinds.Export(consent.table, consent.published, per_revision=True)
kinds.japanese_headers |= {
    "channel": "送付方法",
    "notified_on": "通知日",
    "ask_by": "申出期限",
    "leave_by": "解約期限",
    "consent": "同意の状況",
    "postal_code": "郵便番号",
    "address": "住所",
    "subject": "件名",
}

roles.grant("viewer", "notices", ["view"], ["message", "printbatch"])
roles.grant("clerk", "notices", ["add"], ["message", "answer"])
roles.grant("clerk", "notices", ["change"], ["lettertext"])
roles.grant("manager", "notices", ["send"], ["message"])
