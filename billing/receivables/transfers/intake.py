"""Keeps the transfers of a statement that no earlier statement had."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from billing.receivables.core import names
from billing.receivables.core.statement_file import Transfer
from billing.receivables.models import Collection, Deposit
from bizden.db import bulk
from bizden.text import narrow

Doubt = Deposit.Doubt
TAKEN_BACK_WITHIN = timedelta(31)


def unseen(transfers: Sequence[Transfer]) -> list[tuple[Transfer, str]]:
    """Each with its identity. Pass one file's transfers: their places among identical ones count from its start."""
    fresh: dict[str, Transfer] = {}
    for batch in bulk.batched(_identified(transfers), 5000):
        stored = Deposit.objects.filter(identity__among=[identity for _transfer, identity in batch]).order_by()
        known = set(stored.values_list("identity", flat=True))
        fresh |= {identity: transfer for transfer, identity in batch if identity not in known}
    return [(transfer, identity) for identity, transfer in fresh.items()]


def _identified(transfers: Sequence[Transfer]) -> Iterator[tuple[Transfer, str]]:
    places: dict[str, Counter[str]] = defaultdict(Counter)
    for transfer in transfers:
        payer = _wording(transfer.payer)
        facts = (
            f"{transfer.format}\n{transfer.account}\n{transfer.day}\n{transfer.amount}\n{payer}\n{transfer.row_number}"
        )
        place = places[transfer.table][facts] = places[transfer.table][facts] + 1
        yield transfer, hashlib.blake2b(f"{facts}\n{place}".encode(), digest_size=16).hexdigest()


def _wording(payer: str) -> str:
    return "".join(narrow(payer).split())


def keep(collection: Collection, fresh: Sequence[tuple[Transfer, str]]) -> list[Deposit]:
    """Stores them, each with the reason if only a person should match it. The caller holds the lock."""
    if not fresh:
        return []
    deposits = [
        Deposit(
            identity=identity,
            format=transfer.format,
            account=transfer.account,
            paid_on=transfer.day,
            amount=transfer.amount,
            payer=transfer.payer,
            payer_key=names.key(transfer.payer),
            remark=transfer.remark,
        )
        for transfer, identity in fresh
    ]
    sources: dict[tuple[date, Decimal], set[tuple[str, str]]] = defaultdict(set)
    stored = Deposit.objects.filter(paid_on__in={deposit.paid_on for deposit in deposits}).order_by()
    # One bank may have two CSV layouts, which word one payer differently.
    wordings: dict[tuple[date, Decimal, str], set[str]] = defaultdict(set)
    columns = "paid_on", "amount", "format", "account", "payer_key", "payer"
    for day, amount, file_format, account, key, payer in stored.values_list(*columns):
        sources[day, amount].add((file_format, account))
        wordings[day, amount, key].add(_wording(payer))
    take_backs = defaultdict(list)
    for other in (*Deposit.objects.filter(state=Deposit.State.UNMATCHED, amount__lt=0), *deposits):
        if other.amount < 0:
            take_backs[-other.amount].append(other)
    for deposit in deposits:
        sources[deposit.paid_on, deposit.amount].add((deposit.format, deposit.account))
    for deposit, (transfer, _identity) in zip(deposits, fresh, strict=True):
        worded = wordings.get((deposit.paid_on, deposit.amount, deposit.payer_key), set())
        if deposit.amount < 0:
            deposit.doubt = Doubt.TAKES_BACK
        elif transfer.is_correction:
            deposit.doubt = Doubt.CORRECTION
        elif any(may_take_back(other, deposit) for other in take_backs.get(deposit.amount, ())):
            deposit.doubt = Doubt.TAKEN_BACK
        elif len(sources[deposit.paid_on, deposit.amount]) > 1 or worded - {_wording(deposit.payer)}:
            deposit.doubt = Doubt.TWIN
        elif deposit.paid_on < collection.collect_from:
            deposit.doubt = Doubt.EARLY
    bulk.insert_all(deposits)
    return deposits


def may_take_back(take_back: Deposit, deposit: Deposit) -> bool:
    return (
        take_back.amount == -deposit.amount
        and take_back.account == deposit.account
        and timedelta(0) <= take_back.paid_on - deposit.paid_on <= TAKEN_BACK_WITHIN
    )
