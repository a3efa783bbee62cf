"""Finds customers by whatever a clerk hears on the telephone, such as a name, an address or part of a number."""

import re
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from billing.models import Contract, Customer, Invoice
from billing.models.contracts import LAST_DIGITS
from billing.models.identifiers import digits_of
from bizden.text import heard_key, narrow

FEW = 1000
SHOWN = 20
_TRIMMINGS = re.compile(r"(?:様|さま|さん|殿|御中)$|(?:株式|有限|合同)会社|\([株有同]\)|^[カユド]\)|\([カユド]$")


def customer_ids(typed: str) -> Any:
    """Returns the ids of the customers that match by name, kana, code or the first digits of a supply point.

    A few ids come as a list, which every query plan handles well. Many ids come as a subquery.
    """
    words, digits, by_point = _words(typed), digits_of(typed), []
    if re.fullmatch("[0-9]{8,22}", digits):
        by_point = list(contracts_starting(digits).values_list("customer", flat=True)[:FEW])
        if by_point and len(digits) > 15:
            return by_point
    if len(few := _some_ids(Customer, _holding("search_key", words))) < FEW:
        return few + by_point
    return Customer.objects.filter(*(Q(search_key__contains=word) for word in words)).order_by().values("pk")


def contracts_starting(digits: str) -> QuerySet[Contract]:
    return Contract.objects.filter(supply_point__range=(digits.ljust(22, "0"), digits.ljust(22, "9"))).order_by()


class Found(NamedTuple):
    """Lists the results of a search, with at most `SHOWN` + 1 of each kind, so that a page knows if there are more."""

    customers: list[Customer]
    contracts: list[Contract]
    invoices: list[Invoice]


def everything(typed: str) -> Found:
    """Finds customers, contracts and invoices.

    This searches by all that `customer_ids` does. It also searches by telephone, address, site address, invoice number
    and the last digits of a supply point.
    """
    digits, contracts = digits_of(typed), Contract.objects.select_related("customer").order_by()
    serial = invoice_serial(typed)
    invoices = list(Invoice.objects.filter(serial=serial).defer("lines", "details")) if serial else []
    if invoices and not digits.isdecimal():
        return Found([], [], invoices)
    sites: list[Contract] = []
    if re.fullmatch("[0-9]{4,22}", digits):
        sites = list((contracts & contracts_starting(digits))[: SHOWN + 1]) if len(digits) >= 8 else []
        ending = contracts.alias(last=LAST_DIGITS).filter(last=digits[-4:], supply_point__endswith=digits)
        sites = sites or list(ending[: SHOWN + 1])
    if sites and len(digits) > 15:
        return Found([], sites, invoices)
    customers = _customers(typed) or _loosely(typed)
    if not sites and len(customers) <= SHOWN and _may_be_an_address(words := _words(typed)):
        sites = list((contracts & _at_address(words)).exclude(customer__in=customers)[: SHOWN + 1])
    return Found(customers, sites, invoices)


def invoice_serial(typed: str) -> int | None:
    digits = narrow(typed).upper().removeprefix("INV").removeprefix("-")
    return int(digits) if digits.isdecimal() and len(digits) < 18 else None


def _customers(typed: str) -> list[Customer]:
    """Returns the matching customers: first an exact match of the code, then names, and then contact details."""
    if not (words := _words(typed)):
        return []
    customers = Customer.objects.defer("search_key", "contact_key")
    found = dict.fromkeys(customers.filter(code__in={typed, narrow(typed), narrow(typed).upper()}))
    anywhere = Q(*(Q(search_key__holds=word) | Q(contact_key__holds=word) for word in words))
    by_name = _holding("search_key", words)
    for fits in (by_name, anywhere) if _may_be_an_address(words) else (by_name,):
        if len(found) <= SHOWN:
            found |= dict.fromkeys(customers.filter(pk__among=_some_ids(Customer, fits))[: SHOWN + 1])
    return list(found)[: SHOWN + 1]


def _at_address(words: list[str]) -> QuerySet[Contract]:
    """Returns the contracts whose site address matches. Some of the words may match the customer's name instead."""
    ids = _some_ids(Contract, _holding("site_key", words))
    if not ids and len(words) > 1:
        ids = [pk for word in words if len(word) > 1 for pk in _some_ids(Contract, Q(site_key__holds=word))]
    fits = (Q(site_key__contains=word) | Q(customer__search_key__contains=word) for word in words)
    return Contract.objects.filter(*fits, pk__among=ids).order_by()


def _may_be_an_address(words: list[str]) -> bool:
    """Returns whether any word has two characters or more. One character can be a surname, but it names no place."""
    return any(len(word) > 1 for word in words)


def _holding(key: str, words: list[str]) -> Q:
    return Q(*((f"{key}__holds", word) for word in words))


def _some_ids(model: type[Customer | Contract], fits: Q) -> list[int]:
    """Returns the ids of up to `FEW` matching rows.

    The limit is much more than a page on purpose. With a small limit, PostgreSQL would expect to find the rows soon,
    and would read the table instead of the index.
    """
    return list(model.objects.filter(fits).order_by().values_list("pk", flat=True)[:FEW])


def _loosely(typed: str) -> list[Customer]:
    """Searches again without an honorific or a company form, which a caller may put at the wrong end of the name."""
    bare = _TRIMMINGS.sub(" ", narrow(typed)).strip()
    return _customers(bare) if bare and bare != narrow(typed) else []


def _words(typed: str) -> list[str]:
    """Returns the search keys of the typed words. A word of only punctuation counts only if there is no other word."""
    return list(filter(None, map(heard_key, typed.split()))) or typed.split()
