"""Rounding and printing of exact amounts. A sen is 0.01 yen."""

from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from functools import lru_cache

ZERO = Decimal(0)
YEN = Decimal(1)
SEN = Decimal("0.01")


def half_up(amount: Decimal, unit: Decimal = YEN) -> Decimal:
    """Rounds a tie away from zero. Adding zero turns -0 into 0."""
    return amount.quantize(unit, ROUND_HALF_UP) + ZERO


def cut(amount: Decimal, unit: Decimal = YEN) -> Decimal:
    """Drops the fraction, toward zero."""
    return amount.quantize(unit, ROUND_DOWN) + ZERO


@lru_cache(1024)
def plain(number: Decimal | int | str) -> str:
    """Without trailing zeros or an exponent: 30.00 gives 30."""
    return f"{Decimal(number).normalize() + ZERO:f}"


def grouped(number: Decimal | int | str, *, signed: bool = False) -> str:
    """With thousands separators, keeping the decimal places that it has."""
    number = Decimal(number) + ZERO
    return f"{number:+,f}" if signed and number else f"{number:,f}"
