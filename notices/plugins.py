"""Registers the notices' jobs, export, warning and permissions."""

from billing import closing
from billing.invoicing import hooks, runs
from bizden import jobs, roles
from bizden.tables import kinds
from notices import addressees, answers, backlog, consent, holdings, mailing, outbox, preparing, printing, promises

jobs.register(preparing.PrepareLetters(), preparing.PrepareInvoices(), preparing.RecordElsewhere())
jobs.register(mailing.Mailing(), printing.Printing())
hooks.before_writing.append(holdings.note_what_was_sent)
closing.later_steps["deliver"] = backlog.left_in
hooks.promises.append(promises.made_to)
hooks.customer_replaced.append(answers.forget_former_customers)
outbox.holds.append(addressees.hold)
runs.issue_checks.append(consent.warn_of_unnotified)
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
