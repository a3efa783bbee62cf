"""Notices and confirmations, which make promises, and the customers' answers."""

from datetime import date
from itertools import takewhile

from notices.models import Message
from tests.year.comparing import require
from tests.year.model import leaving
from tests.year.model.rows import Answer, Contract


def notify(office):
    books = office.books
    if revision := office.pick(one for one in leaving.with_window(books) if one.notice <= office.today):
        options = ["--send", "--posted-on", office.today] if office.sometimes(0.7) else []
        office.command("notify", revision.id, *options)


def record_an_answer(office):
    books = office.books
    revision = office.pick(one for one in leaving.with_window(books) if (office.today - one.window.ask_by).days < 60)
    if not (contract := revision and office.pick_near(leaving.affected(books, revision))):
        return
    earlier = books.all(Answer, contract=contract.id, customer=contract.customer)
    requests = list(takewhile(lambda one: one.choice == "leave", sorted(earlier, reverse=True)))
    choice = "accept" if office.sometimes(0.6 if requests else 0.15) else "leave"
    before = asked, end = contract.asked, contract.end
    typed = {"choice": choice}
    if choice == "leave":
        typed["end_date"] = office.day_near(office.today, 5, 60) if office.sometimes(0.6) else None
        asked, end = min(asked or date.max, office.today), typed["end_date"] or end
    for request in requests if choice == "accept" else ():
        asked, end = (was if now == made else now for was, made, now in zip(*request[-2:], (asked, end), strict=True))
    books.edit(contract, asked=asked, end=end)
    books.add(Answer, contract.id, contract.customer, choice, before, (asked, end))
    is_read = any(period.closes for period in books.periods(contract))
    office.may_refuse(choice == "accept" and (asked or end or is_read))
    office.submit(office.clerk, f"/admin/notices/of/{revision.id}/answer/{office.stored.contract(contract)}/", **typed)


def confirm_a_cancellation(office):
    """It is written and goes at once, and must say of the fee what the closing bill would."""
    books = office.books
    if not (contract := office.pick_near(one for one in books.all(Contract) if one.end)):
        return
    url = f"/admin/customers/{office.stored.customer(contract.customer)}/confirm/"
    if office.post(office.clerk, url, contract=office.stored.contract(contract)):
        letter = Message.objects.defer("pdf").get(pk=office.response.url.split("/")[-2])
        fee, window = leaving.fee(books, contract)
        charges = "最終回の電気料金とあわせてご請求" in letter.body
        require(charges == bool(fee), "a confirmation is wrong about the fee", letter.body)
        books.letters[letter.pk] = ((contract.customer, contract.point, window),) if window else ()
        for action in ["send"] if letter.channel == "email" else ["print"]:
            office.post(office.manager, "/admin/deliver/", action=action, kind="cancellation")
        if batch := Message.objects.filter(pk=letter.pk).values_list("batch", flat=True).first():
            office.post(office.manager, f"/admin/batches/{batch}/", posted_on=office.today)


ACTIONS = {notify: 2.5, record_an_answer: 8, confirm_a_cancellation: 2}
