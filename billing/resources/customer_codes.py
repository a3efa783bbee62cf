"""Customer codes that look damaged by Excel or mistyped, and so would name another customer."""

import re
from collections.abc import Collection

from django.db.models.functions import Length
from django.utils.translation import gettext as _

from billing.models import Customer
from bizden.tables import standins

EXCEL_DIGITS = 15
_AS_A_NUMBER = re.compile(r"\d{1,3}(?:,\d{3})+|\d+\.0+")


def is_damaged_form(code: str, *, of: str) -> bool:
    bare = of.lstrip("0")
    cut = bare[:EXCEL_DIGITS].ljust(len(bare), "0")
    return of.isdigit() and code != of and code in (bare, cut)


class Doubts:
    """One for each import."""

    def __init__(self) -> None:
        padded = Customer.objects.filter(code__startswith="0", code__regex=r"^[0-9]+$").order_by()
        self.padded_lengths: set[int] = set(padded.values_list(Length("code"), flat=True).distinct())
        mixed = Customer.objects.filter(code__regex="[a-z]").filter(code__regex="[A-Z]").order_by()
        self.mixed_case = {code.upper(): code for code in mixed.values_list("code", flat=True)}

    def about(self, new_codes: Collection[str]) -> dict[str, str]:
        """A warning for each suspicious one among codes that are about to make customers."""
        digits = [code for code in new_codes if code.isdigit()]
        self.padded_lengths.update(len(code) for code in digits if code[0] == "0")
        found = {
            code: _("This looks like a number as Excel writes it, and makes a new customer. Check the code.")
            for code in new_codes
            if _AS_A_NUMBER.fullmatch(code)
        }
        twins: dict[str, str] = {}
        for code in digits:
            bare = code.lstrip("0")
            if len(bare) > EXCEL_DIGITS and not bare[EXCEL_DIGITS:].strip("0"):
                found[code] = _("Excel turns digits after the 15th into zeros. This makes a new customer: check it.")
            elif code == bare and len(code) < max(self.padded_lengths, default=0):
                found[code] = _(
                    "Other codes have leading zeros, which Excel drops. This makes a new customer: check it."
                )
            twins |= {twin: code for length in (0, *self.padded_lengths) if (twin := bare.zfill(length)) != code}
        for twin, name in Customer.objects.filter(code__among=twins).values_list("code", "name") if twins else ():
            message = _("This makes a new customer beside %(code)s %(name)s. Has Excel dropped leading zeros?")
            found[twins[twin]] = message % {"code": twin, "name": name}
        empty = {code: doubt for code in new_codes if (doubt := standins.for_nothing(code))}
        return found | self._in_another_case(new_codes) | empty

    def _in_another_case(self, new_codes: Collection[str]) -> dict[str, str]:
        lettered = sorted(code for code in new_codes if code.upper() != code.lower())
        forms = {form for code in lettered for form in (code.upper(), code.lower()) if form != code}
        stored = Customer.objects.filter(code__among=forms).order_by().values_list("code", flat=True) if forms else ()
        known, found = {code.upper(): code for code in stored}, {}
        for code in lettered:
            if (twin := self.mixed_case.get(code.upper()) or known.setdefault(code.upper(), code)) != code:
                message = _(
                    "This makes a new customer beside %(code)s, which differs only in capitals. Check the code."
                )
                found[code] = message % {"code": twin}
            elif code not in (code.upper(), code.lower()):
                self.mixed_case[code.upper()] = code
        return found
