"""MPFR's floats, on which the inner loops run, since an operation on mpmath's costs ten times as much.

Their precision is that of the thread's gmpy2 context. Their exponents end near 2³⁰, where mpmath's do not: a result
that is too large raises one of `OUT_OF_RANGE`, and one that is too small is 0.
"""

from __future__ import annotations

from typing import Any

import gmpy2
from gmpy2 import mpc, mpfr, mpq

from symcascade.numerics.numbers import EXACT, Number

ZERO, ONE, INFINITY = mpfr(0), mpfr(1), gmpy2.inf()
OUT_OF_RANGE = (gmpy2.OverflowResultError, gmpy2.InvalidOperationError, gmpy2.DivisionByZeroError)
LARGEST_SIZE = 2**30 - 2
# The size of zero, which is below that of every other number.
NOTHING = -(2**40)
# A float with a larger exponent than this is not worth writing as a fraction.
_FRACTION_SIZE = 2**19


class TooLarge(gmpy2.OverflowResultError):
    """One of mpmath's numbers, of this size, has no float."""

    def __init__(self, size: int) -> None:
        self.size = size


def context(bits: int) -> Any:
    """A context for a `with` statement.

    >>> with context(200):
    ...     precision()
    200
    """
    return gmpy2.context(precision=bits, trap_divzero=True, trap_overflow=True, trap_invalid=True)


def precision() -> int:
    return gmpy2.get_context().precision


def effort() -> float:
    """The time of an operation at the present precision, in those at about 100 bits."""
    return 0.75 + (precision() / 260) ** 1.5


def size(value: Number) -> int:
    """About log₂ of the absolute value.

    >>> size(mpq(5)), size(mpfr(0.3)), size(mpc(0)) == NOTHING
    (3, -1, True)
    """
    if type(value) is mpfr:
        return gmpy2.get_exp(value) if value else NOTHING
    if type(value) is mpc:
        return max(size(value.real), size(value.imag))
    return value.numerator.bit_length() - value.denominator.bit_length() + 1 if value else NOTHING


def scaled(value: Number, power: int) -> Number:
    """value · 2^power."""
    return gmpy2.mul_2exp(value, power) if power >= 0 else gmpy2.div_2exp(value, -power)


def fraction(value: Number) -> Number:
    """A float as the fraction that it is, so that sums with it are exact. Any other number is left as it is."""
    if type(value) is mpfr and gmpy2.is_finite(value) and abs(gmpy2.get_exp(value)) < _FRACTION_SIZE:
        return mpq(value)
    return value


def from_mp(value: Number) -> Number:
    """An mpmath number as a gmpy2 one. An exact number stays exact."""
    if isinstance(value, EXACT):
        return mpq(value)
    if hasattr(value, "_mpc_"):
        return mpc(from_mp(value.real), from_mp(value.imag))
    negative, mantissa, exponent, length = value._mpf_
    if not mantissa:
        return mpfr(float(value))
    if exponent + length > LARGEST_SIZE:
        raise TooLarge(int(exponent + length))
    if exponent < -LARGEST_SIZE:
        return ZERO
    return scaled(mpfr(-mantissa if negative else mantissa), int(exponent))


def to_mp(mp: Any, value: Number) -> Number:
    """The converse of `from_mp`."""
    if isinstance(value, EXACT):
        return value
    if type(value) is mpc:
        return mp.mpc(to_mp(mp, value.real), to_mp(mp, value.imag))
    if not gmpy2.is_finite(value):
        return mp.mpf(float(value))
    return mp.mpf(tuple(map(int, value.as_mantissa_exp())))
