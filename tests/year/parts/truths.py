"""What holds after every step. These work from the stored rows, day by day, and not as the product does."""

from collections import Counter, defaultdict
from datetime import timedelta

from billing.invoicing import inputs
from billing.models import Contract, Decline, Dismissal, Hold, Invoice, MonthTotal, OneOff, Read
from billing.review import month_state, unbilled
from billing.supply import contracts
from bizden.months import iso_month, month_of
from notices.revisions import consent
from tariffs.book import load_book
from tariffs.models import Revision
from tariffs.rating import AMOUNTS, Held, leaving, rate


def _days(start, end):
    return [start + timedelta(n) for n in range((end - start).days)]


def _reads_by_contract():
    found = defaultdict(list)
    for read in Read.objects.filter(void=False).order_by("read_date"):
        found[read.contract_id].append(read)
    return found


def every_supplied_day_is_on_one_invoice_or_on_the_list(office):
    covered, dismissed, reads = defaultdict(Counter), defaultdict(set), _reads_by_contract()
    for invoice in Invoice.objects.filter(status="issued").select_related("read"):
        # An invoice with other dates than its read has a correction, which the next check sees to.
        covered[invoice.read.contract_id].update(_days(invoice.read.period_start, invoice.read.read_date))
        assert not invoice.read.void
    for entry in unbilled.entries():
        covered[entry.contract_id].update(_days(entry.from_date, entry.to_date))
    for dismissal in Dismissal.objects.filter(taken_back=False):
        dismissed[dismissal.contract_id].update(_days(dismissal.from_date, dismissal.to_date))
    at_point = defaultdict(Counter)
    for contract in Contract.objects.all():
        own, found = reads[contract.pk], covered[contract.pk]
        first, last = (own[0].period_start, own[-1].read_date) if own else (contract.start_date,) * 2
        while last in dismissed[contract.pk]:
            last += timedelta(1)
        has_ended = contract.end_date and contract.end_date <= office.today
        due = _days(
            first, contract.end_date if has_ended else office.today if (office.today - last).days > 45 else last
        )
        assert not set(due) - found.keys() - dismissed[contract.pk], contract
        assert found.keys() <= set(due), contract
        at_point[contract.supply_point].update(found)
    assert all(count == 1 for days in at_point.values() for count in days.values())


def every_invoice_is_right_or_known_not_to_be(office):
    book, held = load_book(), set(Hold.objects.values_list("read", flat=True))
    stored = {(row.read_id, row.status): row for row in Invoice.objects.filter(status__in=["draft", "issued"])}
    declined = dict(Decline.objects.filter(lapsed=False).values_list("invoice", "figures"))
    for item in inputs.items(list({read for read, _status in stored})):
        draft, issued = (stored.get((item.read_id, status)) for status in ("draft", "issued"))
        bill, usage = rate(book, item.supply, item.usage), item.usage
        assert all(invoice.customer_id == item.customer_id for invoice in filter(None, (draft, issued)))
        if isinstance(bill, Held):
            assert item.read_id in held and not draft
            continue
        assert item.read_id not in held
        latest, fresh = draft or issued, (bill.kwh, *bill.amounts.values())
        if draft or declined.get(issued.pk) != inputs.fingerprint(fresh):
            assert tuple(getattr(latest, name) for name in ("kwh", *AMOUNTS)) == fresh, latest
            assert (latest.period_start, latest.read_date, latest.bill_month) == (
                usage.period_start,
                usage.read_date,
                usage.bill_month,
            )
        assert not draft or draft.replaces_id == (issued and issued.pk)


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

    reads = _reads_by_contract()
    for contract in Contract.objects.all():
        previous, supply = contract.start_date, contract.as_first_agreed()
        for read in reads[contract.pk]:
            assert read.period_start >= previous if read.start_given else read.period_start == previous, read
            assert read.month_given or read.bill_month == supply.bill_month(read.period_start, read.read_date), read
            previous = read.read_date
        assert previous <= (contract.end_date or previous)
    assert all(
        hold.bill_month == hold.read.bill_month and not hold.read.void for hold in Hold.objects.select_related("read")
    )
    for one_off in OneOff.objects.exclude(invoice=None).select_related("invoice"):
        invoice = one_off.invoice
        assert invoice.status == "issued" and one_off.name in [line["facts"].get("name") for line in invoice.lines]

    month = month_of(office.today)
    expected, state = set(contracts.expecting_read(month).values_list("pk", flat=True)), month_state.state_of(month)
    read = {contract for contract, own in reads.items() if any(read.bill_month == month for read in own)}
    assert (state.expected, state.contracts_read) == (len(expected), len(expected & read))


def the_consent_list_has_whom_the_engine_says(office):
    everyone = list(Contract.objects.prefetch_related("changes"))
    for revision in Revision.objects.filter(status="published", effective__year=2023):
        reached = [contract for contract in everyone if leaving.affects(revision.as_rules(), contract.as_supply())]
        starts = {(contract.supply_point, contract.customer_id, contract.start_date) for contract in reached}
        wanted = {c.pk for c in reached if (c.supply_point, c.customer_id, c.end_date) not in starts}
        assert set(consent.affected(revision).values_list("pk", flat=True)) == wanted


def the_main_pages_answer(office):
    home = office.manager.get("/admin/")
    listed = Counter(entry.kind for entry in unbilled.entries())
    assert home.status_code == 200
    assert {kind: count for kind, _label, count in (home.context["kinds"] if listed else ())} == listed
    contract, invoice = office.pick(Contract.objects.all()), office.pick(Invoice.objects.only("pk"))
    others = [
        f"/admin/months/{iso_month(month_of(office.today))}/",
        "/admin/corrections/",
        "/admin/unbilled/",
        "/admin/notices/of/procurement-2023/",
        contract.get_absolute_url(),
        contract.page_url(),
        *([invoice.get_absolute_url(), f"{invoice.get_absolute_url()}pdf/"] if invoice else []),
    ]
    for url in office.chance.sample(others, 2):
        assert office.manager.get(url).status_code == 200, url


CHECKS = [
    every_supplied_day_is_on_one_invoice_or_on_the_list,
    every_invoice_is_right_or_known_not_to_be,
    numbers_have_no_gap_and_nobody_gets_anothers_document,
    copies_equal_what_they_are_derived_from,
    the_consent_list_has_whom_the_engine_says,
    the_main_pages_answer,
]
