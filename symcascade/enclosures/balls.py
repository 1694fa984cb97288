"""Numbers that stay exact fractions for as long as they can, and are then Arb's complex balls."""

from __future__ import annotations

from typing import Any

from flint import acb, arb, fmpq

from symcascade.core.errors import EvaluationError
from symcascade.expressions.special.balls import NAN, exp, is_real

Ball = Any
# An exact power with more bits than this is rounded.
EXACT_BITS = 6_000
_FRACTION_BITS = 2_000_000


class NoProof(EvaluationError):
    """Ball arithmetic has no method for this, or could not make the ball narrow."""


class Undecided(NoProof):
    """A ball was too wide to take a decision by, and more precision may help."""


class Infinite(EvaluationError):
    """An integral or a series is proved to diverge."""


def is_exact(value: Ball) -> bool:
    return isinstance(value, fmpq)


def real(value: Ball) -> arb:
    return value.real if isinstance(value, acb) else arb(value)


def sign(value: Ball) -> int | None:
    """Of the real part, or None if the ball holds numbers of more than one sign."""
    x = value.real if isinstance(value, acb) else value
    return 1 if x > 0 else -1 if x < 0 else 0 if x == 0 else None


def whole(value: Ball) -> int:
    if is_exact(value) and value.q == 1:
        return int(value.p)
    raise NoProof("a count is not known to be a whole number")


def fraction(x: arb) -> fmpq:
    """The middle of a ball."""
    mantissa, exponent = x.mid().man_exp()
    if abs(exponent) > _FRACTION_BITS:
        raise NoProof("a number is too large or too small to be a fraction")
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def between(a: Ball, b: Ball) -> acb:
    """A real ball that holds all from a to b."""
    return acb(real(a).union(real(b)))


def within(bound: arb) -> arb:
    """A ball that holds every number up to this size."""
    return arb(0, bound.abs_upper()) if bound.is_finite() else arb.nan()


def power(base: Ball, exponent: Ball, analytic: bool = False) -> Ball:
    if is_exact(exponent) and exponent.q == 1:
        n = int(exponent.p)
        if is_exact(base) and (base or n >= 0):
            if base in (0, 1, -1):
                return base ** min(abs(n), 2 + n % 2)
            if abs(n) * base.height_bits() < EXACT_BITS:
                return base**n
        return _whole_power(acb(base), n)
    if is_exact(base) and base == 1 and acb(exponent).is_finite():
        return base
    base, exponent = acb(base), acb(exponent)
    if base.real > 0:
        return exp(analytic, exponent * base.log())
    if analytic or not base.contains(0):
        return exp(analytic, exponent * base.log(analytic=analytic))
    # The base may be 0, as at the end of a range, and the power is then no larger than that of the base's size.
    if not (exponent.real > 0 and is_real(exponent)):
        return NAN
    size = within(base.abs_upper() ** exponent.real) if not base.is_zero() else arb(0)
    return acb(size, size)


def _whole_power(base: acb, n: int) -> acb:
    if not is_real(base) or base.rel_accuracy_bits() > 20:
        return base**n if n >= 0 else (1 / base) ** -n
    # Repeated multiplication would widen a wide real ball far more than its ends call for.
    x = base.real
    if n < 0 and x.contains(0):
        return NAN
    ends = (x.lower() ** n).union(x.upper() ** n)
    return acb(ends.union(arb(0)) if x.contains(0) and n else ends)
