"""Makes, writes and discards debit requests."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoicing import issuing
from billing.receivables import accounts, books, cached_balances
from billing.receivables.core import debit_file, names
from billing.receivables.core.debit_file import Ask, BankAccount
from billing.receivables.models import Collection, Debit, DebitRequest, Deposit, Mandate, Standing
from billing.receivables.models.debits import DISCARDED
from bizden.db import bulk
from bizden.errors import Refused
from bizden.jobs import Counts, Payload, Work, runner
from bizden.models import Job

FARTHEST = timedelta(120)
"""The file has no year, so a slip in the year would be debited this year, with debts that are not due."""
_NEEDED = ("consignor_code", "consignor_name", *BankAccount._fields)
_COLUMNS = ("request_id", "customer_id", "number", "account", "holder", "amount", "new", "result", "by_hand")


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
    if (opening := issuing.next_bank_day(debit_on)) != debit_on:
        message = gettext("Banks are closed on %(day)s. The next bank day is %(next)s.")
        raise Refused(message % {"day": debit_on, "next": opening})
    if debit_on > timezone.localdate() + FARTHEST:
        raise Refused(gettext("%(day)s is more than four months ahead. Check the year.") % {"day": debit_on})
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
        last_serial=cached_balances.last_serial(),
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
            (request.pk, customer, ask.number, str(ask.account), ask.holder, ask.amount, ask.new, "", False)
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
    sent = Debit.objects.filter(customer__among=customer_ids).exclude(result=DISCARDED)
    latest = sent.values("customer").annotate(last=Max("pk"))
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
    if request.debits.exclude(result__in=("", DISCARDED)).exists():
        raise Refused(gettext("This request has results, so it cannot be discarded."))
    request.debits.update(result=DISCARDED)
    in_force().filter(pk=request.pk).update(discarded_at=timezone.now(), discarded_by=user_id, awaited=0)


@transaction.atomic
def restore(request: DebitRequest) -> int:
    """For a discarded request that the bank got after all. Gives how many of its customers a later request has too."""
    books.hold()
    if in_force().filter(debit_on=request.debit_on).exists():
        raise Refused(gettext("That day has a request. Discard it first, if it is not the one that the bank got."))
    DebitRequest.objects.filter(pk=request.pk).update(discarded_at=None, discarded_by=None, awaited=request.count)
    request.debits.update(result="")
    later = Debit.objects.filter(request__in=in_force().filter(pk__gt=request.pk), customer=OuterRef("customer"))
    return request.debits.filter(Exists(later)).count()


def overtaken(request: DebitRequest) -> QuerySet[Debit]:
    """Awaited debits of customers who have paid, or been corrected, since. It goes by the debtors' list."""
    if not request.awaited or cached_balances.documents_behind(books.required()):
        return request.debits.none()
    still_owed = Standing.objects.filter(pk=OuterRef("customer"), balance__gte=OuterRef("amount"))
    return request.debits.filter(~Exists(still_owed), result="")


def cautions(request: DebitRequest) -> list[str]:
    """What to know before its file goes to the bank."""
    found = []
    if count := overtaken(request).count():
        message = gettext(
            "Customers who now owe less than this asks: %(count)s. If it is not sent yet, discard it and make it again."
        )
        found.append(message % {"count": count})
    if request.awaited and (count := Deposit.objects.filter(state=Deposit.State.UNMATCHED, amount__gt=0).count()):
        message = gettext("Unmatched deposits: %(count)s. A customer whose transfer is among them will be debited too.")
        found.append(message % {"count": count})
    if request.awaited and request.debit_on < timezone.localdate(request.created_at):
        found.append(gettext("The debit date was past when this request was made."))
    return found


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
