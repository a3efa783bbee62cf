"""Registers the reminders' job, their check at the moment of sending, and the statement's account."""

from bizden import jobs
from notices.delivery import outbox
from notices.invoices import packing
from notices.reminders import brought_forward, preparing

jobs.register(preparing.PrepareReminders())
outbox.holds.append(preparing.hold)
packing.account_sections.append(brought_forward.sections)
