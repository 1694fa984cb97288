"""Numbers as the cells of a table, quickly enough for a hundred thousand of them."""

from __future__ import annotations

import math
from functools import lru_cache

import sympy as sp
from flint import arb

from symcascade.numerics.evaluate import decimal
from symcascade.printing.plain import plain

# An input is shown as a decimal if it ends within so many places, and is below the limit.
_PLACES, _LARGEST = 30, 10**15
# A binary exponent beyond this is left to the slower way.
_LARGEST_EXPONENT = 10**6


def cell_text(value: sp.Expr) -> str:
    """An input, exactly: as a decimal if it is one.

    >>> [cell_text(sp.Rational(p, q)) for p, q in ((5, 2), (-1, 3), (3, 10**7), (700, 1))]
    ['2.5', '-1/3', '3.0e-7', '700']
    """
    if not value.is_Rational or max(abs(value.p), value.q) >= 10**60 or abs(value.p) >= _LARGEST * value.q:
        return plain(value)
    if 10**_PLACES % value.q:
        return f"{value.p}/{value.q}"
    figures = str(abs(value.p) * 10**_PLACES // value.q)
    exponent = len(figures) - 1 - _PLACES if value.p else 0
    if exponent <= -5:
        return _laid_out(value.p < 0, figures.rstrip("0").ljust(2, "0"), exponent, 0)
    return _laid_out(value.p < 0, figures.rstrip("0").ljust(exponent + 1, "0"), exponent, _PLACES)


def printed(number: object, digits: int) -> str:
    return decimal(number, digits, zeros=True).removesuffix(".")


def rounded(ball: arb, digits: int) -> str | None:
    """The digits to which every number in the ball rounds, as `printed` sets them. None if they do not all agree.

    >>> rounded(arb(2) / 3, 3), rounded(arb(-1) / 8, 2), rounded(arb(10) ** -400 * 0.9999999, 3)
    ('0.667', None, '1.00e-400')
    """
    if ball.is_zero():
        return _zero(digits)
    size = abs(ball)
    if not (size > 0 and size.is_finite()):
        return None
    if 1e-300 < (rough := float(size)) < 1e300:
        exponent = math.floor(math.log10(rough))
    else:
        mantissa, power = map(int, size.mid().man_exp())
        if abs(power) > _LARGEST_EXPONENT:
            return None
        exponent = math.floor(math.log10(mantissa) + power * math.log10(2))
    scaled = size * _power_of_ten(digits - 1 - exponent, digits)
    if not scaled > _least(digits):
        scaled, exponent = scaled * 10, exponent - 1
    above = scaled + 0.5
    whole = above.floor().unique_fmpz()
    if whole is None or above.is_integer():  # a tie that is exact in binary may be none in fractions
        return None
    figures = str(whole)
    if len(figures) > digits and whole == 10**digits:
        figures, exponent = figures[:-1], exponent + 1
    return _laid_out(ball < 0, figures, exponent, max(digits, 7)) if len(figures) == digits else None


def _laid_out(negative: bool, figures: str, exponent: int, fixed_below: int) -> str:
    if not -5 < exponent < fixed_below:
        text = f"{figures[0]}.{figures[1:]}e{exponent:+d}"
    elif exponent < 0:
        text = "0." + "0" * (-exponent - 1) + figures
    else:
        text = f"{figures[: exponent + 1].ljust(exponent + 1, '0')}.{figures[exponent + 1 :]}".removesuffix(".")
    return "-" + text if negative else text


@lru_cache(maxsize=8)
def _zero(digits: int) -> str:
    return printed(0, digits)


@lru_cache(maxsize=1024)
def _power_of_ten(n: int, digits: int) -> arb:
    """At the precision of its first use, which is always enough for the digits."""
    return arb(10) ** n


@lru_cache(maxsize=8)
def _least(digits: int) -> arb:
    """What is above this rounds to a power of ten or more, with one digit more as well."""
    return _power_of_ten(digits - 1, digits) - 0.04
