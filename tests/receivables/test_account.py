"""The pure account: documents and entries in, open debts out."""

from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from billing.receivables.core.account import SIGNS, Account, Document, Movement


def day(number):
    return date(2025, 1, 1) + timedelta(number)


class Book(Account):
    def bill(self, on, amount, *, read=None, due=None):
        serial = len(self.documents) + 1
        self.documents.append(Document(day(on), Decimal(amount), day(due or on + 30), day(0), serial, read or serial))
        return self

    def entry(self, on, kind, amount, read=None):
        return Movement(len(self.movements) + 1, day(on), kind, Decimal(amount), read)

    def add(self, on, kind, amount, read=None):
        self.movements.append(self.entry(on, kind, amount, read))
        return self

    def reverse(self, on, number):
        old = self.movements[number - 1]
        self.movements.append(self.entry(on, old.kind, -old.amount)._replace(reverses=number))
        return self

    def open(self, on=9999):
        return [((debt.due_on - day(0)).days, debt.open) for debt in self.on(day(on)).debts]


def test_credit_pays_the_debt_that_is_due_first_not_the_one_issued_first():
    assert Book().bill(0, 100, due=50).bill(1, 200, due=40).add(5, "payment", 250).open() == [(50, 50)]


def test_a_payment_that_names_an_invoice_pays_that_read_first():
    book = Book().bill(0, 100).bill(10, 200).bill(12, 30, read=2).add(20, "payment", 240, read=2)
    assert book.open() == [(30, 90)]


def test_a_negative_correction_reduces_its_own_read_the_latest_first():
    book = Book().bill(0, 100).bill(10, 200).bill(15, 50, read=2).bill(20, -70, read=2)
    assert book.open() == [(30, 100), (40, 180)]


def test_what_a_correction_leaves_over_is_credit():
    assert Book().bill(0, 100).bill(5, -30, read=99).open() == [(30, 70)]
    assert Book().bill(5, -30).on().spare == 30


def test_a_debt_is_overdue_from_the_day_after_its_due_date():
    position = Book().bill(0, 100).on()
    assert (position.overdue(day(30)), position.overdue(day(31))) == (0, 100)


def test_an_opening_balance_is_a_debt_due_on_its_day_or_credit():
    assert Book().add(3, "opening", 40).bill(0, 100).open() == [(3, 40), (30, 100)]
    assert Book().add(3, "opening", -40).bill(0, 100).open() == [(30, 60)]


def test_a_refund_has_room_only_for_what_is_spare_on_its_day():
    book = Book().bill(0, 100).add(5, "payment", 130).bill(10, 500)
    assert [book.room_for(book.entry(on, "refund", 50)) for on in (4, 5, 10)] == [0, 30, 0]


def test_a_backdated_refund_cannot_spend_what_a_later_one_has():
    book = Book().add(0, "payment", 100).add(9, "refund", 80)
    assert book.room_for(book.entry(5, "refund", 80)) == 20


def test_a_backdated_write_off_cannot_forgive_what_a_later_one_has():
    book = Book().bill(0, 100).add(9, "write_off", 80)
    assert book.room_for(book.entry(5, "bank_fee", 80)) == 20


def test_a_refund_uses_up_a_named_payment_too():
    book = Book().bill(0, 60).add(1, "payment", 100, read=1).add(2, "refund", 40).bill(3, 30, read=1)
    assert book.open() == [(33, 30)]


def test_money_that_would_be_spare_takes_a_write_off_back_for_good():
    book = Book().bill(0, 100).add(40, "write_off", 100).add(50, "payment", 120)
    assert book.on().spare == 20
    assert list(book.recoveries(day(0), day(99))) == [(day(50), "write_off", 100)]
    assert book.bill(60, 70).open() == [(90, 50)]


def test_a_correction_of_a_written_off_bill_is_not_refunded():
    book = Book().bill(0, 100).add(40, "write_off", 100).bill(50, -30, read=1)
    assert book.on().balance == 0
    assert book.room_for(book.entry(50, "refund", 30)) == 0


def test_a_later_payment_takes_a_fee_back_but_our_own_overbilling_does_not():
    def absorbed():
        return Book().bill(0, 100).add(5, "payment", 90).add(5, "bank_fee", 10)

    assert absorbed().add(9, "payment", 15).on().spare == 5
    assert absorbed().bill(8, -30, read=1).add(9, "payment", 15).on().spare == 45


def test_reversing_the_payment_undoes_its_recovery_from_that_day():
    book = Book().bill(0, 100).add(40, "write_off", 100).add(50, "payment", 100).reverse(60, 2)
    assert book.on().balance == 0
    assert [(one.day, one.amount) for one in book.recoveries(day(0), day(99))] == [(day(50), 100), (day(60), -100)]


def test_a_refund_that_a_reversal_uncovers_is_a_debt_from_that_day():
    book = Book().bill(0, 100).add(5, "payment", 100).add(6, "payment", 30).add(7, "refund", 30).reverse(80, 2)
    assert (book.open(79), book.open(80)) == ([], [(80, 30)])


steps = st.lists(
    st.tuples(
        st.integers(0, 12),
        st.sampled_from(["bill", "bill", "reverse", *SIGNS]),
        st.integers(-90, 200),
        st.integers(0, 3),
    ),
    max_size=16,
)


@settings(max_examples=300)
@given(steps)
def test_documents_less_money_equal_open_debts_less_credit_on_every_day(steps):
    book = Book()
    for on, kind, amount, read in steps:
        undone = {movement.reverses for movement in book.movements}
        standing = [m for m in book.movements if not m.reverses and m.id not in undone and m.day <= day(on)]
        if kind == "bill":
            book.bill(on, amount, read=read)
        elif kind == "reverse" and standing:
            book.reverse(on, standing[amount % len(standing)].id)
        elif kind != "reverse" and (
            room := book.room_for(book.entry(on, kind, amount if kind == "opening" else abs(amount)))
        ):
            book.add(on, kind, room, read if kind == "payment" else None)
    for on in map(day, range(13)):
        position = book.on(on)
        billed = sum(document.amount for document in book.documents if document.day <= on)
        moved = sum(movement.effect for movement in book.movements if movement.day <= on)
        assert position.balance == billed + moved + sum(one.amount for one in book.recoveries(day(0), on))
        assert position.spare >= 0 and not (position.spare and position.debts)
        assert all(debt.open > 0 for debt in position.debts)
