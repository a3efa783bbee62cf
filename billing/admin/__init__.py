from django.utils.translation import gettext_lazy as _

from billing.admin import (
    audit,
    calls,
    changes,
    customers,
    holders,
    impact,
    invoices,
    issuer,
    months,
    one_offs,
    reads,
    searching,
    setting_up,
    unbilled,
)
from bizden.screens import menu

__all__ = [
    "audit",
    "calls",
    "changes",
    "customers",
    "holders",
    "impact",
    "invoices",
    "issuer",
    "months",
    "one_offs",
    "reads",
    "searching",
    "setting_up",
    "unbilled",
]

menu(
    "billing",
    1,
    _("Customers"),
    "group",
    "billing_customer_changelist",
    "billing.view_customer",
    "customers/ contracts/ billing/contract billing/oneoff/",
)
menu("billing", 2, _("Meter reads"), "electric_meter", "billing_read_changelist", "billing.view_read", "reads/")
menu(
    "billing",
    3,
    _("Invoices"),
    "receipt_long",
    "billing_invoice_changelist",
    "billing.view_invoice",
    "invoices/ months/ billing/hold/",
)
menu("billing", 4, _("Corrections"), "edit_document", "corrections", "billing.view_invoice")
menu("billing", 5, _("Unbilled days"), "event_busy", "unbilled", "billing.view_invoice")
menu("system", 2, _("Issuer"), "storefront", "billing_issuer_changelist", "billing.view_issuer")
