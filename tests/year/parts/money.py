"""Money comes in by debit and transfer, is mistyped and put right, and months are closed."""

import tempfile
from datetime import timedelta
from pathlib import Path

from billing.invoicing import issuing
from billing.models import Customer
from billing.receivables import accounts, books, cached_balances
from billing.receivables.debits import requests
from billing.receivables.journal import postings
from billing.receivables.models import Debit, Deposit, Entry, Mandate, SetAside, Standing
from bizden.months import add_months, iso_month, month_of
from tests.helpers import finish_jobs, load
from tests.receivables import bank_files, checks
from tests.receivables.office import COLLECTION

MANDATES = "customer_code,bank,branch,account_type,account_number,holder"


def set_up(office):
    load("collection", COLLECTION.replace("2023-08-01", "2023-03-01"))
    office.load("collection", "collect_from,debit_day", ("2023-03-01", 27))
    office.load("mandates", MANDATES, *((one.code, 1, 1, 1, one.pk, "ミホン") for one in Customer.objects.all()[::2]))
    office.closed_journals, office.money_checked = {}, None


def _import(office, kind, content):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bank.txt").write_bytes(content)
        office.command("import_file", kind, Path(folder, "bank.txt"))


def _debtor(office, **which):
    standing = office.pick(Standing.objects.filter(**which))
    return (standing.customer, abs(int(standing.balance))) if standing else (office.pick(Customer.objects.all()), 50)


def take_the_banks_answer_and_ask_again(office):
    for request in requests.in_force().filter(awaited__gt=0, debit_on__lte=office.today):
        codes = {
            int(debit.number): office.chance.choice([0] * 5 + [1, 1, 2]) for debit in request.debits.order_by("pk")
        }
        lines = b"".join(requests.file_of(request)).splitlines()
        _import(office, "debit-results", bank_files.joined(bank_files.answer(lines, codes)))
    day, earlier = issuing.next_bank_day(office.today + timedelta(3)), set(Debit.objects.values_list("pk", flat=True))
    office.submit(office.clerk, "/admin/debits/", debit_on=day, due_by=day + timedelta(office.chance.choice([0, 40])))
    finish_jobs()
    asked = list(Debit.objects.exclude(pk__in=earlier).values_list("customer", flat=True))
    for customer, awaited in requests.awaited(asked).items():
        assert awaited <= accounts.of(books.required(), customer).on().balance


def import_a_statement(office):
    rows = []
    for _row in range(2):
        customer, owed = _debtor(office, customer__mandate=None)
        amount = max(owed + office.chance.choice([0, 0, -440, 1000]), 1)
        rows.append((str(office.day_near(office.today, 9, 0)), amount, office.chance.choice([customer.code, "ヨソ"])))
    _import(office, "deposits", bank_files.bank_csv(sorted(rows)))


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
    office.submit(
        office.manager,
        f"/admin/customers/{customer.pk}/account/",
        kind=office.chance.choice(Entry.Kind.values),
        paid_on=office.day_near(office.today, 20, 0),
        amount=office.chance.choice([owed, owed // 2 + 1, owed + 300]),
        reason="by hand",
    )


def reverse_an_entry(office):
    if entry := office.pick(Entry.objects.filter(deposit=None)):
        day = office.chance.choice([entry.paid_on, office.today])
        office.submit(office.manager, f"/admin/entries/{entry.pk}/reverse/", day=day, reason="slip")


def mend_a_mandate(office):
    if mandate := office.pick(Mandate.objects.all()):
        page = f"/admin/customers/{mandate.customer_id}/mandate/"
        office.submit(office.clerk, page, account_number=office.chance.randrange(10**6))


def discard_a_request(office):
    if debit := office.pick(Debit.objects.filter(result="")):
        office.post(office.manager, f"/admin/debits/{debit.request_id}/discard/")


def remind(office):
    office.command("remind", "--send", "--posted-on", office.today)
    assert office.manager.get("/admin/reminders/").status_code == 200


def close_a_month(office):
    month = add_months(month_of(office.today), -2)
    office.post(office.manager, f"/admin/accounting/{iso_month(month)}/close/")
    office.closed_journals.setdefault(month, postings.of_month(books.required(), month))
    assert office.clerk.get(f"/admin/accounting/?month={iso_month(month)}").status_code == 200


def collect_the_months_money(office):
    take_the_banks_answer_and_ask_again(office)
    import_a_statement(office)
    decide_on_a_deposit(office)
    record_an_entry(office)


def the_books_agree_and_closed_months_stand(office):
    """Documents and money are frozen, so there is something to check only when there is more of them."""
    stored = cached_balances.last_serial(), [model.objects.count() for model in (Entry, Deposit, SetAside, Debit)]
    if stored != office.money_checked:
        office.money_checked = stored
        checks.books_agree()
        for month, closed in office.closed_journals.items():
            assert set(postings.of_month(books.required(), month)) == set(closed)


MONTHLY = [collect_the_months_money]
ACTIONS = {
    decide_on_a_deposit: 1,
    record_an_entry: 1,
    reverse_an_entry: 2,
    mend_a_mandate: 1,
    discard_a_request: 1,
    remind: 1,
    close_a_month: 2,
}
CHECKS = [the_books_agree_and_closed_months_stand]
