"""What the model has no opinion on: the product's numbers, its copies and its pages."""

from collections import defaultdict

from billing.models import Contract, Hold, Invoice, MonthTotal, OneOff
from bizden.months import iso_month, month_of
from tests.year import comparing


def numbers_have_no_gap_and_nobody_gets_anothers_document(office):
    documents = list(
        Invoice.objects.exclude(status="draft")
        .order_by("serial")
        .values_list("serial", "customer", "replaces__customer")
    )
    assert [serial for serial, *_rest in documents] == list(range(1, len(documents) + 1))
    assert all(replaced in (None, customer) for _serial, customer, replaced in documents)


def copies_equal_what_they_are_derived_from(office):
    totals = defaultdict(lambda: (0, 0, 0))
    for month, area, kwh, total in Invoice.objects.filter(status="issued").values_list(
        "bill_month", "area", "kwh", "total"
    ):
        totals[month, area] = tuple(map(sum, zip(totals[month, area], (1, kwh, total), strict=True)))
    kept = MonthTotal.objects.exclude(count=0, kwh=0, total=0)
    assert {(row.month, row.area): (row.count, row.kwh, row.total) for row in kept} == totals

    assert all(
        hold.bill_month == hold.read.bill_month and not hold.read.void for hold in Hold.objects.select_related("read")
    )
    for one_off in OneOff.objects.exclude(invoice=None).select_related("invoice"):
        invoice = one_off.invoice
        assert invoice.status == "issued" and one_off.name in [line["facts"].get("name") for line in invoice.lines]


def the_exports_say_what_the_model_does(office):
    comparing.invoice_export(office.books)
    comparing.consent_lists(office.books)


def some_of_the_main_pages_answer(office):
    contract, invoice = office.pick(Contract.objects.all()), office.pick(Invoice.objects.only("pk"))
    pages = [
        "/admin/",
        f"/admin/months/{iso_month(month_of(office.today))}/",
        "/admin/corrections/",
        "/admin/unbilled/",
        "/admin/notices/of/procurement-2023/",
        contract.get_absolute_url(),
        contract.page_url(),
        *([invoice.get_absolute_url(), f"{invoice.get_absolute_url()}pdf/"] if invoice else []),
    ]
    for url in office.chance.sample(pages, 2):
        assert office.manager.get(url).status_code == 200, url


REVIEWS = [
    numbers_have_no_gap_and_nobody_gets_anothers_document,
    copies_equal_what_they_are_derived_from,
    the_exports_say_what_the_model_does,
    some_of_the_main_pages_answer,
]
