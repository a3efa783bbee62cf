"""Money comes in by debit and transfer, is mistyped and put right, and months are closed."""

from datetime import date, timedelta

from billing.invoicing import ledger
from billing.models import Customer
from billing.receivables import accounts, books
from billing.receivables.debits import requests
from billing.receivables.journal import postings
from billing.receivables.models import Debit, Deposit, Entry, Standing
from bizden.months import add_months, iso_month, month_of
from tests.receivables import bank_files, checks
from tests.year.model import rows as meant

COLLECTING = date(2023, 3, 1)


def _debtor(office, **which):
    standing = office.pick(Standing.objects.filter(**which))
    return (standing.customer, abs(int(standing.balance))) if standing else (office.pick(Customer.objects.all()), 50)


def take_the_banks_answer_and_ask_again(office):
    for request in requests.in_force().filter(awaited__gt=0, debit_on__lte=office.today):
        codes = {
            int(debit.number): office.chance.choice([0] * 5 + [1, 1, 2]) for debit in request.debits.order_by("pk")
        }
        lines = b"".join(requests.file_of(request)).splitlines()
        office.import_file("debit-results", bank_files.joined(bank_files.answer(lines, codes)))
    day, earlier = ledger.next_bank_day(office.today + timedelta(3)), set(Debit.objects.values_list("pk", flat=True))
    office.submit(office.clerk, "/admin/debits/", debit_on=day, due_by=day + timedelta(office.chance.choice([0, 40])))
    asked = list(Debit.objects.exclude(pk__in=earlier).values_list("customer", flat=True))
    for customer, awaited in requests.awaited(asked).items():
        assert awaited <= accounts.of(books.required(), customer).on().balance


def import_a_statement(office):
    rows = []
    for _row in range(2):
        customer, owed = _debtor(office, customer__mandate=None)
        amount = max(owed + office.chance.choice([0, 0, -440, 1000]), 1)
        rows.append((str(office.day_near(office.today, 9, 0)), amount, office.chance.choice([customer.code, "ヨソ"])))
    office.import_file("deposits", bank_files.bank_csv(sorted(rows)))


def decide_on_a_deposit(office):
    waiting = Deposit.objects.filter(state="unmatched") if office.chance.random() < 0.6 else Deposit.objects.all()
    if deposit := office.pick(waiting):
        choice = {"choice": f"{_debtor(office)[0].pk}:440", "absorb": office.chance.choice(["", "on"])}
        action = office.chance.choice(["match", "match", "ignore"]) if deposit.state == "unmatched" else "undo"
        office.post(
            office.clerk, deposit.get_absolute_url(), action=action, seen=deposit.state, reason="slip", **choice
        )


def record_an_entry(office):
    customer, owed = _debtor(office)
    kind, amount = office.chance.choice(Entry.Kind.values), office.chance.choice([owed, owed // 2 + 1, owed + 300])
    office.books.add(meant.Entry, customer.code, kind, amount)
    office.may_refuse(kind != "payment" or office.closed_journals or office.today < COLLECTING + timedelta(20))
    typed = {"kind": kind, "paid_on": office.day_near(office.today, 20, 0), "amount": amount, "reason": "by hand"}
    office.submit(office.manager, f"/admin/customers/{customer.pk}/account/", **typed)


def reverse_an_entry(office):
    if entry := office.pick(Entry.objects.filter(deposit=None, request=None)):
        day = office.chance.choice([entry.paid_on, office.today])
        office.books.add(meant.Entry, entry.customer.code, entry.kind, -entry.amount)
        office.must_refuse(entry.reversals.exists() and "it is reversed already")
        office.may_refuse(entry.reverses_id or entry.kind != "payment" or office.closed_journals)
        office.submit(office.manager, f"/admin/entries/{entry.pk}/reverse/", day=day, reason="slip")


def enter_or_end_a_mandate(office):
    books, customer = office.books, office.pick(office.books.all(meant.Customer))
    page, mandate = (
        f"/admin/customers/{office.stored.customer(customer.id)}/mandate/",
        books.get(meant.Mandate, customer.id),
    )
    if mandate and office.sometimes(0.4):
        action = office.chance.choice(["stop", "resume", "delete"])
        if action == "delete":
            books.remove(mandate)
        office.may_refuse()
        office.submit(office.manager, page, action=action)
    else:
        account = books.put(meant.Mandate(customer.id, office.chance.randrange(1, 10**6))).account
        office.submit(office.clerk, page, bank=1, branch=1, account_type=1, account_number=account, holder="ミホン")


def discard_a_request(office):
    if debit := office.pick(Debit.objects.filter(result="")):
        office.post(office.manager, f"/admin/debits/{debit.request_id}/discard/")


def remind(office):
    office.command("remind", "--send", "--posted-on", office.today)
    assert office.manager.get("/admin/reminders/").status_code == 200


def close_a_month(office):
    month = add_months(month_of(office.today), -2)
    if office.post(office.manager, f"/admin/accounting/{iso_month(month)}/close/"):
        office.closed_journals.setdefault(month, postings.of_month(books.required(), month))
    assert office.clerk.get(f"/admin/accounting/?month={iso_month(month)}").status_code == 200


def check_the_money(office):
    checks.books_agree()
    for month, closed in office.closed_journals.items():
        assert set(postings.of_month(books.required(), month)) == set(closed)


MONTHLY = [(4, take_the_banks_answer_and_ask_again, 0.25)]
ACTIONS = {
    import_a_statement: 1.5,
    decide_on_a_deposit: 1.5,
    record_an_entry: 2,
    reverse_an_entry: 1,
    enter_or_end_a_mandate: 1.5,
    discard_a_request: 0.5,
    remind: 0.5,
    close_a_month: 1,
}
REVIEWS = [check_the_money]
