"""Makes, writes and discards debit requests."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoicing import ledger
from billing.receivables import accounts, books, standings
from billing.receivables.core import debit_file, names
from billing.receivables.core.debit_file import Ask, BankAccount
from billing.receivables.models import Collection, Debit, DebitRequest, Mandate
from bizden.db import bulk
from bizden.errors import Refused
from bizden.jobs import Counts, Payload, Work, runner
from bizden.models import Job

_NEEDED = ("consignor_code", "consignor_name", *BankAccount._fields)
_COLUMNS = ("request_id", "customer_id", "number", "account", "holder", "amount", "new", "result")


def in_force() -> QuerySet[DebitRequest]:
    return DebitRequest.objects.filter(discarded_at=None)


def awaited(customer_ids: Sequence[int]) -> dict[int, Decimal]:
    """What has been asked of these customers and is not yet answered."""
    debits = Debit.objects.filter(customer__among=customer_ids, result="")
    return dict(debits.values_list("customer").annotate(Sum("amount")))


def check(collection: Collection, debit_on: date) -> None:
    if lacking := [name for name in _NEEDED if not getattr(collection, name)]:
        labels = (f"{Collection._meta.get_field(name).verbose_name} ({name})" for name in lacking)  # type: ignore[union-attr]
        raise Refused(gettext("The collection settings lack: %(names)s.") % {"names": ", ".join(labels)})
    if (opening := ledger.next_bank_day(debit_on)) != debit_on:
        message = gettext("Banks are closed on %(day)s. The next bank day is %(next)s.")
        raise Refused(message % {"day": debit_on, "next": opening})
    if collection.is_closed(debit_on):
        raise Refused(books.closed_message(collection))


@transaction.atomic
def make(
    debit_on: date,
    *,
    due_by: date | None = None,
    user_id: int | None = None,
    tick: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[DebitRequest, bool]:
    """Gives that day's request, and whether it is new. Requests are made one at a time, so none repeats a debt."""
    collection = books.lock()
    if request := in_force().filter(debit_on=debit_on).first():
        return request, False
    check(collection, debit_on)
    request = DebitRequest.objects.create(
        debit_on=debit_on,
        due_by=due_by or debit_on,
        last_serial=standings.last_serial(),
        consignor_code=collection.consignor_code,
        consignor_name=names.for_bank(collection.consignor_name),
        account=str(BankAccount(*(getattr(collection, name) for name in BankAccount._fields))),
        line_ends=collection.line_ends,
        created_by_id=user_id,
    )
    working = Mandate.objects.filter(suspended="")
    customers = list(working.order_by("customer_id").values_list("customer", flat=True))
    for done, batch in enumerate(bulk.batched(customers, accounts.BATCH)):
        tick(done * accounts.BATCH, len(customers))
        asks = dict(_asks(collection, batch, request.due_by))
        rows = (
            (request.pk, customer, ask.number, str(ask.account), ask.holder, ask.amount, ask.new, "")
            for customer, ask in asks.items()
        )
        bulk.insert_rows(Debit, _COLUMNS, rows)
        request.count += len(asks)
        request.total += sum(ask.amount for ask in asks.values())
    if not request.count:
        message = gettext("Nobody with a working mandate has a debt due by %(day)s that is not asked for already.")
        raise Refused(message % {"day": request.due_by})
    request.awaited = request.count
    request.save()
    if request.count > 20_000:
        bulk.analyze(Debit)
    return request, True


def _asks(collection: Collection, customer_ids: list[int], due_by: date) -> Iterator[tuple[int, Ask]]:
    loaded, waiting = accounts.load(collection, customer_ids), awaited(customer_ids)
    latest = Debit.objects.filter(customer__among=customer_ids).values("customer").annotate(last=Max("pk"))
    last_debits = Debit.objects.filter(pk__among=list(latest.values_list("last", flat=True)))
    last_accounts = dict(last_debits.values_list("customer", "account"))
    mandates = Mandate.objects.filter(customer__among=customer_ids).order_by()
    for customer, holder, number, first, *parts in mandates.values_list(
        "customer", "holder", "debit_number", "first_account", *BankAccount._fields
    ):
        if (amount := loaded[customer].on().due_by(due_by) - waiting.get(customer, 0)) > 0:
            account, known = BankAccount(*parts), last_accounts.get(customer, first)
            new = "1" if not known else "0" if known == str(account) else "2"
            yield customer, Ask(account, names.for_bank(holder), min(amount, debit_file.LARGEST_AMOUNT), new, number)


def file_of(request: DebitRequest) -> Iterator[bytes]:
    rows = request.debits.order_by("number").values_list(*Ask._fields).iterator(accounts.BATCH)
    records = debit_file.write_request(
        (Ask(BankAccount.parse(account), *rest) for account, *rest in rows),
        consignor=request.consignor_code,
        name=request.consignor_name,
        account=BankAccount.parse(request.account),
        day=request.debit_on,
        line_end=b"\r\n" if request.line_ends else b"",
    )
    return map(b"".join, bulk.batched(records, 1000))


@transaction.atomic
def discard(request: DebitRequest, *, user_id: int | None) -> None:
    """For a request that never reached the bank. Its debts go into the next one."""
    books.hold()
    if request.debits.exclude(result="").exists():
        raise Refused(gettext("This request has results, so it cannot be discarded."))
    request.debits.all().delete()
    in_force().filter(pk=request.pk).update(discarded_at=timezone.now(), discarded_by=user_id, awaited=0)


class MakeRequest(Work):
    name = "debit-request"
    title = _("Make a debit request")
    permission = "receivables.add_debitrequest"
    counts = {"customers": _("customers")}

    def run(self, job: Job, payload: Payload) -> Counts:
        request, _new = make(
            date.fromisoformat(job.params["debit_on"]),
            due_by=date.fromisoformat(job.params["due_by"]),
            user_id=job.created_by_id,
            tick=lambda done, total: runner.report_progress(job, done, total),
        )
        return {"customers": request.count}

    def outcome_url(self, job: Job) -> str:
        request = in_force().filter(debit_on=job.params["debit_on"]).first()
        return request.get_absolute_url() if request else ""
