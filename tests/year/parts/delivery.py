"""Sending, posting, and putting right what went astray."""

import re
from collections import Counter

from django.db.models import Sum

from billing.models import Customer, Invoice
from bizden.months import iso_month, month_of
from notices import backlog, holdings, outbox, printing
from notices.models import Enclosure, Event, Message, PrintBatch

HEADLINE = re.compile(r"^(\S+?)：([\d,]+)円（税込）$", re.MULTILINE)


def _deliver(office, action, selection, **more):
    office.post(office.manager, "/admin/deliver/", action=action, kind="invoice", **selection, **more)


def _some_invoices(office):
    return office.chance.choice([{}, {}, {"month": iso_month(month_of(office.today))}, {"corrections": "yes"}])


def send_the_invoices(office):
    """Now and then a step is forgotten."""
    selection = _some_invoices(office)
    for action in ("prepare", "send", "print"):
        if office.chance.random() < 0.85:
            _deliver(office, action, selection)
    if office.chance.random() < 0.6:
        post_a_batch(office)


def send_all_that_can_go(office):
    for batch in printing.unposted_batches():
        office.post(office.manager, batch.get_absolute_url(), posted_on=office.today)
    office.command("send_invoices", "--send", "--posted-on", office.today)
    kept_back = Message.objects.filter(state="waiting", copy_of__state="returned")
    assert not backlog.invoices_not_out({}).filter(successors=None).exclude(message__in=kept_back)


def post_a_batch(office):
    if batch := office.pick(printing.unposted_batches()):
        office.post(office.manager, batch.get_absolute_url(), posted_on=office.day_near(office.today, 2, 0))


def amend_a_batch(office):
    if batch := office.pick(printing.unposted_batches()) or office.pick(PrintBatch.objects.all()):
        letter = office.pick(batch.messages.all())
        redate = {"posted_on": office.day_near(office.today, 9, 0), "reason": "誤入力"}
        amended = office.chance.choice([redate, redate, {"not_posted": "", "reason": "未投函"}])
        pressed = office.chance.choice([{"discard": ""}, {"again": ""}, {"trim": "", "letter": letter and letter.pk}])
        office.post(office.manager, batch.get_absolute_url(), **(amended if batch.posted_on else pressed))


def amend_a_message(office):
    if message := office.pick(Message.objects.defer("pdf")):
        choices = {
            "waiting": [{"discard": ""}, {"readdress": "post", "postal_code": "530-0001", "address": "見本市 経理部"}],
            "returned": [{"not_returned": ""}],
        }.get(message.state, [{"resend": ""}, {"returned": "", "why": "宛先不明"}])
        office.post(office.manager, message.get_absolute_url(), **office.chance.choice(choices))


def hand_an_invoice_over(office):
    if invoice := office.pick(backlog.invoices_not_out({})):
        office.post(office.manager, f"/admin/invoices/{invoice.pk}/send/", elsewhere="", day=office.today)


def a_customer_stops_their_email(office):
    customer = office.pick(Customer.objects.exclude(email=""))
    office.submit(office.clerk, f"/admin/billing/customer/{customer.pk}/change/", email_consent="false")


def _said_in(message):
    """The amount as the customer reads it."""
    label, amount = HEADLINE.search(message.body).groups()
    return int(amount.replace(",", "")) * (-1 if re.search("お返し|取り消す", label) else 1)


def what_was_sent_is_the_current_invoices_less_what_waits(office):
    current = Counter(dict(Invoice.objects.filter(status="issued").values_list("customer").annotate(Sum("total"))))
    positions = holdings.positions()
    assert Counter({pk: at.sent + at.waiting + at.unprepared for pk, at in positions.items()}) == current

    # From the messages' own words. A lost message, or one that staff delivered, leaves a gap that no later one fills.
    gaps = {
        *Event.objects.filter(kind="returned").values_list("message__customer", flat=True),
        *Message.objects.filter(channel="other").values_list("customer", flat=True),
    }
    read = Counter()
    for message in Message.objects.filter(kind="invoice", state__in=Message.OUT, copy_of=None).exclude(
        customer__in=gaps
    ):
        read[message.customer_id] += _said_in(message)
    assert read == Counter({pk: at.sent for pk, at in positions.items() if pk not in gaps})

    gone = Enclosure.objects.filter(message__state__in=Message.OUT).exclude(message__customer__in=gaps)
    has = set(gone.values_list("invoice", flat=True))
    for had, status in gone.values_list("had", "invoice__status"):
        assert had in has if had else status != "cancellation"


def no_invoice_waits_twice(office):
    first_times = Enclosure.objects.filter(message__in=outbox.pending({}).filter(copy_of=None))
    assert max(Counter(first_times.values_list("invoice", flat=True)).values(), default=1) == 1


MONTHLY = [(3, send_the_invoices, 0.25)]
ACTIONS = {
    send_all_that_can_go: 1,
    post_a_batch: 2,
    amend_a_batch: 1,
    amend_a_message: 2,
    hand_an_invoice_over: 0.5,
    a_customer_stops_their_email: 0.5,
}
REVIEWS = [what_was_sent_is_the_current_invoices_less_what_waits, no_invoice_waits_twice]
