from django.utils.translation import gettext_lazy as _

from billing.receivables.admin import accounting, accounts, debits, debtors, deposits, home, mandates, settings
from bizden.screens import menu

__all__ = ["accounting", "accounts", "debits", "debtors", "deposits", "home", "mandates", "settings"]

menu(
    "money",
    1,
    _("Debtors"),
    "account_balance_wallet",
    "debtors",
    "receivables.view_entry",
    "collection/ entries/ receivables/entry/",
)
menu(
    "money", 2, _("Direct debit"), "account_balance", "debits", "receivables.view_debitrequest", "receivables/mandate/"
)
menu("money", 3, _("Match deposits"), "join_inner", "matching", "receivables.view_deposit", "receivables/deposit/")
menu("money", 5, _("Accounting"), "menu_book", "accounting", "receivables.view_entry")
