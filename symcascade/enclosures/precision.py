"""Raising the precision until the ball is narrow enough."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp
from flint import acb, arb, fmpq

from symcascade.core.limits import Budget
from symcascade.core.precision import flint_precision
from symcascade.enclosures import chains, functions, integrals, optima, roots, series, sums, tails  # noqa: F401
from symcascade.enclosures.balls import Ball, NoProof, Undecided, fraction, is_exact
from symcascade.enclosures.frames import Frame, Pass
from symcascade.expressions.unsolved import with_formulas

WORK = 6e6
# Integrals, series and roots are asked for so many more bits than the result, and arithmetic has so many more again.
_SPARE_BITS, _GUARD_BITS = 10, 30
# The most bits that may cancel, in arithmetic alone and around an integral or a search.
_CANCELLED_BITS, _CANCELLED_BITS_ITERATIVE = 12_000, 1_200
# A ball that is not finite says nothing of how much precision is lacking, so it is given so many more tries.
_BLIND_TRIES, _BLIND_TRIES_ITERATIVE = 6, 1
# A binary exponent beyond this is kept apart from the digits.
_HUGE_EXPONENT = 100_000


@dataclass(frozen=True)
class Enclosure:
    """The value lies from low·2^scale to high·2^scale. The scale is 0 unless the value is astronomical."""

    low: Fraction
    high: Fraction
    scale: int = 0

    @property
    def is_exact(self) -> bool:
        return self.low == self.high and not self.scale

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high

    def is_apart_from(self, other: Enclosure) -> bool:
        """Whether the two values are proved to differ."""
        shift = max(-4 * _HUGE_EXPONENT, min(4 * _HUGE_EXPONENT, self.scale - other.scale))
        low, high = (end * Fraction(2) ** shift for end in (self.low, self.high))
        return high < other.low or other.high < low


def enclose(
    expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], digits: int, budget: Budget | None = None, zero: bool = False
) -> Enclosure:
    """An interval that holds the value, no wider than a unit in its last digit. Otherwise it raises `NoProof`.

    With `zero`, a tiny interval about 0 is accepted once the precision can go no further.

    >>> x = sp.Symbol("x")
    >>> found = enclose(1 - sp.exp(-x), {x: sp.Rational(1, 10**300)}, 5)
    >>> float(found.low * 10**300) <= 1 <= float(found.high * 10**300) < 1.00001
    True
    """
    wanted, budget = int(3.33 * digits) + 4, budget or Budget(WORK, "the enclosure")
    expr, extra, blind, last = with_formulas(expr), 0, 0, None
    while True:
        run = Pass(wanted + _SPARE_BITS + extra, budget)
        with flint_precision(run.goal + _GUARD_BITS + extra // 4):
            value = _once(expr, point, run)
            if value is not None and is_exact(value):
                return Enclosure(_fraction(value), _fraction(value))
            if value is not None and value.rel_accuracy_bits() >= wanted:
                if not value.imag.contains(0):
                    raise NoProof("the value is not real")
                return _enclosure(value)
            most = _CANCELLED_BITS_ITERATIVE if run.iterative else _CANCELLED_BITS
            stalled = run.iterative and value is not None and last is not None and not value.rad() < last.rad() / 4
            blind += value is None
            if extra >= most or stalled or blind > (_BLIND_TRIES_ITERATIVE if run.iterative else _BLIND_TRIES):
                if zero and value is not None and value.contains(0) and value.rad() < arb(2) ** -(wanted + most // 2):
                    return _enclosure(value)
                raise NoProof("ball arithmetic could not make the interval narrow enough")
            extra, last = min(most, extra + _lacking(value, wanted, extra)), value


def _lacking(value: Ball | None, wanted: int, extra: int) -> int:
    """How many more bits to try. A ball about 0 does not tell, so the bits for cancellation are doubled."""
    if value is None or value.contains(0):
        return extra + wanted + 40
    return int(wanted - value.rel_accuracy_bits()) + 16


def _once(expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], run: Pass) -> Ball | None:
    """None where nothing was learnt."""
    constants = Frame(run, {})
    try:
        value = Frame(run, {symbol: constants(given) for symbol, given in point.items()})(expr)
    except Undecided:
        return None
    except ZeroDivisionError:
        raise NoProof("the formula is singular here") from None
    if isinstance(value, tuple):
        raise NoProof("the value is a subset")
    return value if is_exact(value) or value.is_finite() else None


def _fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _enclosure(value: acb) -> Enclosure:
    x = value.real
    mantissa, exponent = x.abs_upper().man_exp()
    size = int(exponent) + int(mantissa).bit_length()
    scale = size if abs(size) > _HUGE_EXPONENT else 0
    x *= acb(2).real ** -scale
    return Enclosure(_fraction(fraction(x.lower())), _fraction(fraction(x.upper())), scale)
