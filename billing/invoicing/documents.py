"""An invoice as a PDF, made from the stored row alone.

A released layout (this data and its template) is never changed: a new design takes the next number.
"""

import io
import zipfile
from collections.abc import Iterable
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.layouts import alone, first, second
from billing.invoicing.layouts.parties import addressee, honorific
from billing.models import Invoice
from bizden import pdf
from bizden.db import bulk
from bizden.jobs import Counts, Payload, Piece, Work
from bizden.models import Job, StoredFile
from bizden.months import from_iso_month

__all__ = ["LAYOUT", "InvoicePdfs", "addressee", "honorific", "invoice_data", "invoice_pdf", "title_of"]

_LAYOUTS = {1: first, 2: second}
LAYOUT = max(_LAYOUTS)
"""The layout that new documents get."""


def title_of(invoice: Invoice) -> str:
    return _LAYOUTS[invoice.layout].title(invoice)


def invoice_data(invoice: Invoice) -> dict[str, Any]:
    return (alone if invoice.is_alone else _LAYOUTS[invoice.layout]).data(invoice)


def invoice_pdf(invoice: Invoice) -> bytes:
    return pdf.render(
        f"invoice-v{invoice.layout}", invoice_data(invoice), dated=invoice.issued_on or timezone.localdate()
    )


class InvoicePdfs(Work):
    name = "invoice-pdfs"
    title = _("Invoice PDFs")
    permission = "billing.view_invoice"
    counts = {"documents": _("documents")}
    atomic = False

    def plan(self, job: Job) -> Iterable[Piece]:
        invoices = Invoice.objects.filter(bill_month=from_iso_month(job.params["month"]), status=Invoice.Status.ISSUED)
        ids = invoices.order_by("pk").values_list("pk", flat=True).iterator(20_000)
        return (Piece({"invoices": batch}, len(batch)) for batch in bulk.batched(ids, 100))

    def run(self, job: Job, payload: Payload) -> Counts:
        invoices = list(Invoice.objects.filter(pk__in=payload["invoices"]).order_by("pk"))
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for invoice in invoices:
                archive.writestr(f"{invoice.number}.pdf", invoice_pdf(invoice))
        StoredFile.keep_output(job, f"{invoices[0].number}.zip", content)
        return {"documents": len(invoices)}
