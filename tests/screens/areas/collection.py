from datetime import date, timedelta

from django.utils import timezone

from billing.invoicing import issuing
from billing.models import Customer
from billing.receivables.debits import requests
from billing.receivables.models import Deposit, Entry
from tests.helpers import load
from tests.receivables import bank_files
from tests.receivables.office import COLLECTION, mandates
from tests.screens.areas import CLERK, MANAGER, MARKUP, NEVER, VIEWER

PAGES = {
    "account": (VIEWER, CLERK),
    "account-forget": (NEVER, CLERK),
    "account-mandate": (CLERK, CLERK),
    "account-pause": (NEVER, CLERK),
    "accounting": (VIEWER, NEVER),
    "close-books": (NEVER, MANAGER),
    "collection": (VIEWER, MANAGER),
    "debit-request": (VIEWER, CLERK),
    "debit-request-discard": (NEVER, MANAGER),
    "debit-request-file": (CLERK, NEVER),
    "debits": (VIEWER, CLERK),
    "debtors": (VIEWER, CLERK),
    "deposit": (VIEWER, CLERK),
    "deposit-split": (CLERK, CLERK),
    "entry-reverse": (MANAGER, MANAGER),
    "journal": (VIEWER, NEVER),
    "ledger-names": (VIEWER, MANAGER),
    "matching": (VIEWER, NEVER),
}


def fill():
    today = timezone.localdate()
    load("collection", COLLECTION)
    load("mandates", mandates([1]))
    load("payments", f"customer_code,paid_on,amount,reference,reason\nC1,{today},100,R1,{MARKUP}\n")
    load("deposits", bank_files.bank_csv([(str(today), 500, f"ミホンショウテン{MARKUP}")]), "--account", MARKUP)
    request, _new = requests.make(issuing.next_bank_day(today + timedelta(5)), due_by=date(2199, 1, 1))
    return {
        "account": Customer.objects.get(code="C1"),
        "debit": request,
        "deposit": Deposit.objects.get(),
        "entry": Entry.objects.get(),
    }
