"""Proposes the customer code for a new customer."""

import re
from itertools import count

from billing.models import Customer

FIRST = "C00001"


def next_customer_code() -> str:
    """Returns the next free code that has the same prefix and number of digits as the newest customer's code."""
    latest = Customer.objects.order_by("-pk").values_list("code", flat=True).first()
    found = re.fullmatch(r"(.*?)([0-9]{1,12})", latest or "")
    stem, digits = found.groups() if found else (FIRST[0], "0" * len(FIRST[1:]))
    alike = Customer.objects.filter(code__range=(f"{stem}{digits}", stem + "9" * len(digits)))
    highest = alike.order_by("-code").values_list("code", flat=True).first() or ""
    if (rest := highest.removeprefix(stem)).isdecimal():
        digits = max(digits, rest, key=int)
    codes = (f"{stem}{number:0{len(digits)}}" for number in count(int(digits) + 1))
    return next(code for code in codes if not Customer.objects.filter(code=code).exists())
