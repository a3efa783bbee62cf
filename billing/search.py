"""Finds customers by whatever a clerk hears on the telephone."""

import re
from typing import Any

from django.db.models import QuerySet

from billing.identifiers import digits_of
from billing.models import Contract, Customer
from bizden.text import search_key

FEW = 1000


def customer_ids(typed: str) -> Any:
    """By name, kana, code or the start of a supply point. A list if they are few, which any plan handles well."""
    found = Customer.objects.order_by()
    for word in typed.split():
        found = found.filter(search_key__contains=search_key(word))
    digits, by_point = digits_of(typed), []
    if re.fullmatch("[0-9]{8,22}", digits):
        by_point = list(contracts_starting(digits).values_list("customer", flat=True)[:FEW])
        if by_point and len(digits) > 15:
            return by_point
    few = list(found.values_list("pk", flat=True)[:FEW])
    return found.values("pk") if len(few) == FEW else few + by_point


def contracts_starting(digits: str) -> QuerySet[Contract]:
    return Contract.objects.filter(supply_point__range=(digits.ljust(22, "0"), digits.ljust(22, "9"))).order_by()
