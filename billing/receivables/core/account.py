"""One customer's account: documents and entries in, open debts out.

Which debt a payment settled is never stored. It follows from the entries alone, so no two people can spend one credit.
docs/staff/collection.md states the same rules in prose.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from bizden.money import ZERO

PAYMENT, REFUND, WRITE_OFF, BANK_FEE, OPENING = "payment", "refund", "write_off", "bank_fee", "opening"
SIGNS = {PAYMENT: -1, REFUND: 1, WRITE_OFF: -1, BANK_FEE: -1, OPENING: 1}
"""How each kind of entry moves the balance."""
FORGIVEN = (WRITE_OFF, BANK_FEE)
LIMITED = (REFUND, *FORGIVEN)
"""The kinds that may not exceed what is spare, or open, on their day."""
NEAR = timedelta(5)


class Document(NamedTuple):
    day: date
    amount: Decimal
    """A first invoice's total, or the difference of a correction or a cancellation."""
    due_on: date
    bill_month: date
    serial: int
    read: int


class Movement(NamedTuple):
    """An entry. A reversal has the kind of the entry that it `reverses`, and the opposite amount."""

    id: int
    day: date
    kind: str
    amount: Decimal
    read: int | None = None
    reverses: int | None = None

    @property
    def effect(self) -> Decimal:
        return self.amount * SIGNS[self.kind]


class Recovery(NamedTuple):
    """Money that takes back a write-off or an absorbed fee. Negative when a reversal undoes that."""

    day: date
    kind: str
    amount: Decimal


@dataclass(slots=True)
class Debt:
    due_on: date
    open: Decimal
    document: Document | None = None
    """None for an opening balance, and for a refund that a reversal left uncovered."""

    def turn(self) -> tuple[date, date, int]:
        document = self.document
        return (self.due_on, document.bill_month, document.serial) if document else (self.due_on, date.min, 0)

    def take(self, most: Decimal) -> Decimal:
        taken = min(self.open, most)
        self.open -= taken
        return taken


class Position(NamedTuple):
    debts: list[Debt]
    """The open ones, in the order in which credit pays them."""
    spare: Decimal

    @property
    def balance(self) -> Decimal:
        return self.due_by(date.max) - self.spare

    @property
    def oldest_due(self) -> date | None:
        return self.debts[0].due_on if self.debts else None

    def due_by(self, day: date) -> Decimal:
        return sum((debt.open for debt in self.debts if debt.due_on <= day), ZERO)

    def overdue(self, day: date) -> Decimal:
        return self.due_by(day - timedelta(1))


@dataclass(slots=True)
class _Replay:
    """What only the order of days can tell."""

    recovered: dict[str, Decimal] = field(default_factory=lambda: dict.fromkeys(FORGIVEN, ZERO))
    uncovered: list[Movement] = field(default_factory=list)
    """Refunds, each with the amount by which it exceeds what was spare."""
    overforgiven: Decimal = ZERO


@dataclass(slots=True)
class Account:
    documents: list[Document] = field(default_factory=list)
    movements: list[Movement] = field(default_factory=list)

    def on(self, day: date = date.max) -> Position:
        """Only what is dated on or before the day counts."""
        documents, movements = self._live(day)
        debts, credit = _debts(documents)
        for movement in movements:
            if movement.kind == OPENING and movement.amount > 0:
                debts.append(Debt(movement.day, movement.amount))
            else:
                credit -= movement.effect
        if any(movement.kind in LIMITED for movement in movements):
            replay = _replay(documents, movements)
            credit -= sum(replay.recovered.values())
            for refund in replay.uncovered:
                reversals = [m.day for m in self.movements if m.reverses and refund.day <= m.day <= day]
                if reversals or credit < 0:
                    debts.append(Debt(min(reversals, default=refund.day), refund.amount))
                    credit += refund.amount
        debts.sort(key=Debt.turn)
        for movement in movements:
            if movement.read:  # 民法488条: the payer may say which debt a payment is for.
                named = [debt for debt in debts if debt.document and debt.document.read == movement.read]
                credit -= _pay(named, min(movement.amount, credit))
        credit -= _pay(debts, credit)
        return Position([debt for debt in debts if debt.open], credit)

    def has_payment_like(self, payment: Movement, *, among: Container[int] | None = None) -> bool:
        """Whether a stored payment of that amount stands on or near that day. Clerks may date it otherwise."""
        return any(
            stored.kind == PAYMENT and stored.amount == payment.amount and abs(stored.day - payment.day) <= NEAR
            for stored in self._live(date.max)[1]
            if stored.id and (among is None or stored.id in among)
        )

    def days(self) -> set[date]:
        """On which anything is dated."""
        return {document.day for document in self.documents} | {movement.day for movement in self.movements}

    def recovered(self, day: date) -> dict[str, Decimal]:
        return _replay(*self._live(day)).recovered

    def uncovered_refunds(self) -> Decimal:
        """How much of the refunds exceeds the credit that was spare on their days."""
        return sum((refund.amount for refund in _replay(*self._live(date.max)).uncovered), ZERO)

    def recoveries(self, first: date, last: date) -> Iterator[Recovery]:
        """Both days included."""
        if not any(movement.kind in FORGIVEN for movement in self.movements):
            return
        before = self.recovered(first - timedelta(1))
        for day in sorted(day for day in self.days() if first <= day <= last):
            after = self.recovered(day)
            yield from (Recovery(day, k, after[k] - before[k]) for k in FORGIVEN if after[k] != before[k])
            before = after

    def room_for(self, movement: Movement) -> Decimal:
        """How much of a new refund, write-off or fee fits, on its own day and without crowding out a later one."""
        if movement.kind not in LIMITED:
            return movement.amount
        trial = Account(self.documents, [*self.movements, movement])
        # Entries reversed by now make room only from the day of their reversal, so each such day is tried.
        days = {date.max, movement.day} | {m.day for m in self.movements if m.reverses and m.day > movement.day}
        return max(movement.amount - max(trial._excess(day) - self._excess(day) for day in days), ZERO)

    def _excess(self, day: date) -> Decimal:
        replay = _replay(*self._live(day))
        return replay.overforgiven + sum(refund.amount for refund in replay.uncovered)

    def _live(self, day: date) -> tuple[list[Document], list[Movement]]:
        """A reversed entry counts until the day of its reversal, and from then on as if it had never been."""
        movements = [movement for movement in self.movements if movement.day <= day]
        if undone := {movement.reverses for movement in movements if movement.reverses}:
            movements = [movement for movement in movements if not movement.reverses and movement.id not in undone]
        return [document for document in self.documents if document.day <= day], movements


def _debts(documents: Sequence[Document]) -> tuple[list[Debt], Decimal]:
    """A negative document reduces the same read's earlier debts, the latest first. What is left over is credit."""
    by_read: dict[int, list[Debt]] = defaultdict(list)
    credit = ZERO
    for document in sorted(documents, key=lambda document: document.serial):
        if document.amount > 0:
            by_read[document.read].append(Debt(document.due_on, document.amount, document))
        else:
            credit += -document.amount - _pay(by_read[document.read][::-1], -document.amount)
    return [debt for debts in by_read.values() for debt in debts], credit


def _pay(debts: Sequence[Debt], money: Decimal) -> Decimal:
    """Pays the debts in turn, and gives what that took."""
    left = money
    for debt in debts:
        if left <= 0:
            break
        left -= debt.take(left)
    return money - left


def _replay(documents: Sequence[Document], movements: Sequence[Movement]) -> _Replay:
    """Within a day, documents and payments come first, then what is forgiven, then recoveries, then refunds."""
    billed: dict[date, Decimal] = defaultdict(Decimal)
    paid: dict[date, Decimal] = defaultdict(Decimal)
    limited: dict[date, list[Movement]] = defaultdict(list)
    for document in documents:
        billed[document.day] += document.amount
    for movement in movements:
        if movement.kind in LIMITED:
            limited[movement.day].append(movement)
        else:
            paid[movement.day] += movement.effect
    replay, balance = _Replay(), ZERO
    recoverable: list[Movement] = []
    for day in sorted(billed.keys() | paid.keys() | limited.keys()):
        balance += billed[day]
        if balance < 0:  # We billed too much. A fee that the customer bore for us is not kept back from that.
            recoverable = [movement for movement in recoverable if movement.kind == WRITE_OFF]
        balance += paid[day]
        for movement in limited[day]:
            if movement.kind in FORGIVEN:
                replay.overforgiven += max(movement.amount - max(balance, ZERO), ZERO)
                balance -= movement.amount
                recoverable.append(movement)
        while balance < 0 and recoverable:
            latest = recoverable.pop()
            taken = min(latest.amount, -balance)
            replay.recovered[latest.kind] += taken
            balance += taken
            if taken < latest.amount:
                recoverable.append(latest._replace(amount=latest.amount - taken))
        for movement in limited[day]:
            if movement.kind == REFUND:
                if (short := movement.amount - max(-balance, ZERO)) > 0:
                    replay.uncovered.append(movement._replace(amount=short))
                balance += movement.amount
    return replay
