"""The rules for new and changed mandates, which the import and the form share."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.receivables import banks, books
from billing.receivables.core import debit_file, names
from billing.receivables.models import Debit, Mandate
from billing.receivables.models.debits import BY_STAFF
from bizden.actions import Action
from bizden.errors import Refused

PARSERS = {
    "bank": banks.digits(4),
    "branch": banks.digits(3, most=5),
    "account_number": banks.digits(7, most=8),
    "holder": banks.parse_holder,
    "debit_number": banks.digits(debit_file.NUMBER.width),
}
_FIRST_GIVEN = 9_000_000_000
"""Far from the numbers that retailers choose, and short enough for banks that take only ten digits."""


def plain_account(bank: str, branch: str, number: str) -> tuple[str, str]:
    """Branch and number as a request takes them. Raises ValueError with the field's name and the reason."""
    if bank == banks.POST_BANK and len(branch) == 5 and branch.startswith("1") and number.endswith("1"):
        return branch[1:4], number[:-1].zfill(7)  # 記号 10530 and 番号 12345671 are branch 053, account 1234567.
    for name, value, width in ("branch", branch, 3), ("account_number", number, 7):
        if len(value) > width:
            raise ValueError(name, _("This must be a number of up to %(width)s digits.") % {"width": width})
    return branch, number


def complete(new: Mandate, old: Mandate | None) -> None:
    """Fills in what follows from the typed values. A change lifts a suspension by the bank."""
    new.holder_key = names.key(new.holder)
    if old and not new.debit_number:
        new.debit_number = old.debit_number
    if not new.debited_before:
        new.first_account = ""
    elif not new.first_account:
        new.first_account = str(new.account)
    if old and old.suspended != BY_STAFF and _known_to_bank(old) != _known_to_bank(new):
        new.suspended = ""


def fault_of_number(new: Mandate, old: Mandate | None, *, owner: int | None) -> str:
    """`owner` is the customer who has the number now."""
    if owner not in (None, new.customer_id):
        return _("Another customer's mandate has this number.")
    renumbered = old and old.debit_number != new.debit_number and old.account == new.account and not old.suspended
    if renumbered and Debit.objects.filter(customer=new.customer_id).exists():
        return _("The bank knows this mandate by its number. Stop the mandate first if the number must change.")
    return ""


def doubts(mandate: Mandate) -> Iterator[tuple[str, str]]:
    if not int(mandate.account_number):
        yield "account_number", _("The account number is 0.")
    if (beyond := mandate.debit_number.lstrip("0")[15:]) and not int(beyond):
        yield "debit_number", _("Excel keeps 15 digits, and makes the rest 0. Check this number.")
    known = banks.names_of(mandate.bank, mandate.branch)
    if not known.bank:
        yield "bank", _("Our list of banks lacks this code. Check it against the mandate form.")
    elif not known.branch and mandate.bank != banks.POST_BANK:
        yield (
            "branch",
            _("Our list of %(bank)s lacks this branch. Check it against the mandate form.") % {"bank": known.bank},
        )


def give_numbers(mandates: Sequence[Mandate]) -> None:
    """To those that have none."""
    taken = {mandate.debit_number for mandate in mandates}
    wanted = [(mandate, _FIRST_GIVEN + mandate.customer_id) for mandate in mandates if not mandate.debit_number]
    while wanted:
        stored = Mandate.objects.filter(debit_number__among=[_written(number) for _mandate, number in wanted])
        taken.update(stored.values_list("debit_number", flat=True))
        for mandate, number in wanted:
            if _written(number) not in taken:
                mandate.debit_number = _written(number)
                taken.add(mandate.debit_number)
        wanted = [(mandate, number + 100_000_000) for mandate, number in wanted if not mandate.debit_number]


def save(mandate: Mandate) -> None:
    with _changing(gettext_lazy("Mandate saved"), mandate) as action:
        if old := Mandate.objects.filter(customer=mandate.customer_id).first():
            action.typed(old, *PARSERS, "account_type", "debited_before")
        complete(mandate, old)
        refuse_number(mandate, old)
        give_numbers([mandate])
        mandate.save()


def refuse_number(mandate: Mandate, old: Mandate | None) -> None:
    owner = Mandate.objects.filter(debit_number=mandate.debit_number).values_list("customer", flat=True).first()
    if message := fault_of_number(mandate, old, owner=owner):
        raise Refused(message)


def set_working(mandate: Mandate, *, working: bool) -> None:
    with _changing(gettext_lazy("Mandate resumed") if working else gettext_lazy("Mandate stopped"), mandate) as action:
        action.typed(mandate)
        mandate.refresh_from_db()
        mandate.suspended = "" if working else BY_STAFF
        mandate.save()


def remove(mandate: Mandate) -> None:
    with _changing(gettext_lazy("Mandate deleted"), mandate) as action:
        if Debit.objects.filter(customer=mandate.customer_id).exists():
            raise Refused(_("This mandate has been in a request, so it can be stopped but not deleted."))
        action.typed(mandate)
        mandate.delete()


def _changing(title: Any, mandate: Mandate) -> AbstractContextManager[Action]:
    return books.changing(title, "receivables.change_mandate", [mandate.customer_id])


def _known_to_bank(mandate: Mandate) -> tuple[object, ...]:
    return mandate.account, names.for_bank(mandate.holder), mandate.debit_number


def _written(number: int) -> str:
    return str(number).zfill(debit_file.NUMBER.width)
