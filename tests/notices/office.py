"""What staff do with the outbox, through the screens."""

import html
import io
import re

import pypdf
from django.utils import timezone

from billing.models import Invoice
from notices.delivery import outbox
from notices.models import Message, PrintBatch
from tariffs.models import Revision
from tests import samples
from tests.helpers import export, finish_jobs, load, pdf_text, run

CODE = "procurement-2023"
INVOICES = {"kind": "invoice"}
AUGUST = {"kind": "invoice", "month": "2023-08"}


def today():
    return timezone.localdate().isoformat()


def consent(number=2):
    row = export("consents", "--revision", CODE)[number - 1]
    return row["notified_on"], row["consent"]


def notices():
    return {"kind": "notice", "revision": Revision.objects.get(code=CODE).pk}


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


class Desk:
    def __init__(self, client):
        self.client = client

    def read(self, page):
        return words(self.client.get(page if isinstance(page, str) else page.get_absolute_url()))

    def press(self, page, *, came_from=None, **data):
        """Returns the words of the page that follows."""
        url = page if isinstance(page, str) else page.get_absolute_url()
        headers = {"Referer": f"http://testserver{came_from or url}"}
        response = self.client.post(url, data, follow=True, headers=headers)
        finish_jobs()
        assert response.status_code == 200
        return words(response)

    def deliver(self, action, selection=INVOICES, **more):
        return self.press("/admin/deliver/", came_from="/admin/", action=action, **selection, **more)

    def print(self, selection=INVOICES):
        self.deliver("prepare", selection)
        self.deliver("print", selection)
        return PrintBatch.objects.first()

    def post(self, selection=INVOICES, day=None):
        batch = self.print(selection)
        self.press(batch, posted_on=day or today())
        return batch


def correct(kwh, number=2, *, issue=True):
    """Customer 2 gets post. Returns the correction."""
    load("reads", samples.reads([number], kwh=kwh))
    run("recalculate", *(["--issue"] if issue else []))
    return Invoice.objects.get(customer_code=f"C{number}", status="issued" if issue else "draft")


def invoice_of(number):
    return Invoice.objects.filter(customer_code=f"C{number}").earliest("serial")


def last_message(number=2):
    return Message.objects.filter(customer__code=f"C{number}").latest("pk")


def text_of(message):
    return pdf_text(outbox.document(message))


def pages_of(content):
    return ["".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def printed_pages(batch):
    batch.refresh_from_db()
    return [page for file in batch.job.files.all() for page in pages_of(b"".join(file.stream()))]
