"""Finds customers by whatever a clerk hears on the telephone."""

import re
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from billing.identifiers import digits_of
from billing.models import Contract, Customer, Invoice
from bizden.text import heard_key, narrow

FEW = 1000
SHOWN = 20


def customer_ids(typed: str) -> Any:
    """By name, kana, code or the start of a supply point. A list if they are few, which any plan handles well."""
    found = Customer.objects.order_by()
    for word in _words(typed):
        found = found.filter(search_key__contains=word)
    digits, by_point = digits_of(typed), []
    if re.fullmatch("[0-9]{8,22}", digits):
        by_point = list(contracts_starting(digits).values_list("customer", flat=True)[:FEW])
        if by_point and len(digits) > 15:
            return by_point
    few = list(found.values_list("pk", flat=True)[:FEW])
    return found.values("pk") if len(few) == FEW else few + by_point


def contracts_starting(digits: str) -> QuerySet[Contract]:
    return Contract.objects.filter(supply_point__range=(digits.ljust(22, "0"), digits.ljust(22, "9"))).order_by()


class Found(NamedTuple):
    """At most `SHOWN` + 1 of each, so that a page can tell whether there are more."""

    customers: list[Customer]
    contracts: list[Contract]
    invoices: list[Invoice]


def everything(typed: str) -> Found:
    """Also by telephone, address, invoice number and the last digits of a supply point."""
    digits, contracts = digits_of(typed), Contract.objects.select_related("customer").order_by()
    serial = invoice_serial(typed)
    invoices = list(Invoice.objects.filter(serial=serial).defer("lines", "details")) if serial else []
    if invoices and not digits.isdecimal():
        return Found([], [], invoices)
    sites: list[Contract] = []
    if re.fullmatch("[0-9]{4,22}", digits):
        sites = list((contracts & contracts_starting(digits))[: SHOWN + 1]) if len(digits) >= 8 else []
        sites = sites or list(contracts.filter(supply_point__endswith=digits)[: SHOWN + 1])
    return Found([] if sites and len(digits) > 15 else _customers(typed), sites, invoices)


def invoice_serial(typed: str) -> int | None:
    digits = narrow(typed).upper().removeprefix("INV").removeprefix("-")
    return int(digits) if digits.isdecimal() and len(digits) < 18 else None


def _customers(typed: str) -> list[Customer]:
    """One whose code it is comes first."""
    found = Customer.objects.order_by()
    for word in _words(typed):
        found = found.filter(Q(search_key__contains=word) | Q(contact_key__contains=word))
    exact = list(Customer.objects.filter(code__in={typed, narrow(typed), narrow(typed).upper()}))
    others = sorted(set(found[: SHOWN + 1]) - set(exact), key=attrgetter("code"))
    return exact + others


def _words(typed: str) -> list[str]:
    """A word of nothing but punctuation counts only where there is no other."""
    return list(filter(None, map(heard_key, typed.split()))) or typed.split()
