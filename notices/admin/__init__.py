from django.utils.translation import gettext_lazy as _

from bizden.screens import menu
from notices.admin import batches, campaigns, delivery, messages

__all__ = ["batches", "campaigns", "delivery", "messages"]

menu("notices", 1, _("Revision notices"), "campaign", "campaigns", "notices.view_message")
menu("notices", 2, _("Not gone out yet"), "schedule_send", "outgoing", "notices.view_message")
menu("notices", 2, _("Outbox"), "outbox", "notices_message_changelist", "notices.view_message", "messages/")
menu("notices", 3, _("Print batches"), "print", "notices_printbatch_changelist", "notices.view_printbatch", "batches/")
