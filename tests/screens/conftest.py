import io
import re
from datetime import date

import pytest
from django.apps import apps
from django.contrib import admin
from django.urls import URLResolver, reverse
from django.utils import translation

from billing.models import Contract, Customer, Invoice, Read
from billing.review import impact
from bizden.jobs import control
from bizden.tables import importing
from notices.delivery import printing
from notices.models import Message
from tariffs import revisions
from tariffs.models import Revision
from tests import samples
from tests.helpers import finish_jobs, load, run
from tests.screens import areas
from tests.screens.areas import MARKUP
from tests.tariffs.test_prices import spot


def _patterns(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from _patterns(pattern.url_patterns, prefix + str(pattern.pattern))
        elif pattern.name:
            yield pattern.name, re.findall(r"<(?:\w+:)?(\w+)>", prefix + str(pattern.pattern))


@pytest.fixture
def routes(issuer, prices, login):
    """Every named route of the admin, as a URL with something to show. Users' text is markup throughout."""
    login("viewer", "somebody")
    load("contracts", samples.contracts([1, 2, 3]).replace("見本", MARKUP))
    load("subsidy", "from_month,to_month,price\n2021-01,2021-02,7\n")
    load("spot", spot([1]))
    load("reads", samples.reads([1, 2, 3]))
    run("bill", "--issue")
    load("reads", samples.reads([1], kwh=150))
    load("reads", samples.reads([1, 2], month=9) + f"{samples.point(3)},2023-08-05,2024-05-05,1\n")
    run("bill", status=3)
    run("notify", "procurement-2023")
    batch = printing.make_batch({}, subject=MARKUP, user=None, duplex=False)
    draft = revisions.revise(Revision.objects.get(code="procurement-2023"), replace=True, user=None, today=date.min)
    draft.market_name, draft.thresholds["tokyo"] = MARKUP, ["8.00", "18.00"]
    draft.save()
    preview = impact.start(draft, first=date(2023, 8, 1), last=date(2023, 9, 1))
    pdfs = control.start("invoice-pdfs", {"month": "2023-08"})
    with translation.override("ja"):  # Its findings are in the language of whoever uploads.
        upload = importing.begin("reads", [(MARKUP, io.BytesIO(samples.reads([2], kwh=5000).encode()))], commit=False)
    finish_jobs()

    ids = {
        "job": pdfs,
        "file": upload.files.get(),
        "import": upload,
        "customer": Customer.objects.first(),
        "impact": preview,
        "cancellation": Contract.objects.first(),
        "answer": Contract.objects.first(),
        "read": Read.objects.get(kwh=150),
        "invoice": Invoice.objects.get(replaces__isnull=False),
        "batch": batch,
        "message": Message.objects.last(),
    }
    for module in areas.modules():
        ids |= getattr(module, "fill", dict)()
    finish_jobs()
    found = {}
    for name, arguments in _patterns(admin.site.get_urls()):
        values = {
            "month": date(2023, 9, 1),
            "kind": "reads",
            "app_label": "billing",
            "content_type_id": 1,
            "object_id": 1,
        }
        values["code"] = draft.code if name in ("revision", "revision-edit", "revision-discard") else "procurement-2023"
        subject = ids.get(name) or ids.get(name.split("-")[0])
        if isinstance(subject, dict):
            values |= subject
        elif "pk" in arguments:
            values["pk"] = subject.pk
        elif name.startswith(tuple(apps.app_configs)) and name.count("_") > 1:
            instance = apps.get_model(*name.split("_")[:2]).objects.first()
            values["object_id"] = values["id"] = instance.pk
            if name.endswith("simple_history"):
                found[name] = reverse(f"admin:{name}", args=[instance.pk, instance.history.first().pk])
                continue
        found[name] = reverse(f"admin:{name}", kwargs={key: values[key] for key in arguments})
    return found
