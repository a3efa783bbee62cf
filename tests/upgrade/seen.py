"""What a database exports and prints. A release records it, and the tests ask later versions for the same."""

import hashlib
import tempfile
from pathlib import Path

from billing.invoicing import documents
from billing.models import Invoice
from notices.delivery import outbox
from notices.models import Message
from tests.helpers import run


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def exports(kinds):
    return {kind: run("export_file", *kind.split()).out for kind in kinds}


def current_invoices(months):
    with tempfile.TemporaryDirectory() as folder:
        for month in months:
            run("invoice_pdfs", month, "--out", folder)
        return {path.name: sha256(path.read_bytes()) for path in sorted(Path(folder).iterdir())}


def everything_issued():
    """Also what has been replaced or cancelled since, and each message that went out."""
    invoices = Invoice.objects.exclude(serial=None).order_by("serial")
    found = {f"{invoice.number}.pdf": sha256(documents.invoice_pdf(invoice)) for invoice in invoices}
    for message in Message.objects.exclude(out_on=None).order_by("pk"):
        found[f"message-{message.pk}.pdf"] = sha256(outbox.document(message))
        found[f"message-{message.pk}.txt"] = sha256(f"{message.subject}\n{message.body}".encode())
    return found


def printed(number):
    """As much as that format's fixture recorded."""
    return current_invoices(["2023-07", "2023-08"]) if number == 1 else everything_issued()
