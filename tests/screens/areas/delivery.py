from billing.models import Invoice
from notices.delivery import outbox
from tests.screens.areas import NEVER, VIEWER

PAGES = {"outgoing": (VIEWER, NEVER)}


def fill():
    outbox.queue_invoices(Invoice.objects.filter(status="issued", customer_code="C3"))
    return {}
