"""The hypergeometric functions at any precision, in mpmath and on Arb's balls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import acb

from symcascade.expressions.special.balls import NAN, is_real
from symcascade.expressions.special.guarded import are_moderate, moderate, real_if, summed, whole_number
from symcascade.expressions.special.multiprecision import Number, Undefined, real


def value(mp: Any, upper: Sequence[Number], lower: Sequence[Number], z: Number) -> Number:
    upper, lower, z = [real(a) for a in upper], [real(b) for b in lower], real(z)
    moderate("a parameter of hypergeometric", *upper, *lower)
    last = min((-a for a in upper if mp.isnpint(a)), default=mp.inf)
    if any(mp.isnpint(b) and -b < last for b in lower):
        raise Undefined("a hypergeometric series has a pole where a lower parameter is 0, -1, -2 and so on")
    excess = len(upper) - len(lower)
    if last == mp.inf and z:
        if excess > 1 or (excess == 1 and z == 1 and mp.fsum(lower) <= mp.fsum(upper)):
            raise Undefined("this hypergeometric series diverges")
        if excess == 1 and z > 1:
            raise Undefined("this hypergeometric function is real only for z <= 1")
    return summed(mp, mp.hyper, upper, lower, z)


def _last_term(parameters: Sequence[acb]) -> int | None:
    """The last k at which none of their rising factorials is 0, if there is one."""
    return min((-n for n in map(whole_number, parameters) if n is not None and n <= 0), default=None)


def _polynomial(upper: Sequence[acb], lower: Sequence[acb], z: acb, last: int) -> acb:
    total = term = acb(1)
    for k in range(last):
        term *= z / (k + 1)
        for a in upper:
            term *= a + k
        for b in lower:
            term /= b + k
        total += term
    return total


def ball(analytic: bool, upper: Sequence[acb], lower: Sequence[acb], z: acb, **whole: bool) -> acb:
    """`whole` tells Arb which differences of Gauss's parameters are whole, which their balls may not show."""
    if not are_moderate(*upper, *lower):
        return NAN
    if (last := _last_term(upper)) is not None:
        return _polynomial(upper, lower, z, last)
    excess = len(upper) - len(lower)
    at_the_end = z == 1 and not analytic and (sum(lower) - sum(upper)).real > 0
    off_the_cut = z.real < 1 or (not is_real(z) and not z.imag.contains(0))
    if _last_term(lower) is not None or excess > 1 or (excess == 1 and not (off_the_cut or at_the_end)):
        return NAN
    if (len(upper), len(lower)) == (2, 1):
        found = z.hypgeom_2f1(*upper, *lower, **whole)
    elif (len(upper), len(lower)) == (1, 1):
        found = z.hypgeom_1f1(*upper, *lower)
    else:
        found = z.hypgeom(list(upper), list(lower)) if are_moderate(z) else NAN
    return real_if(found, *upper, *lower, z)
