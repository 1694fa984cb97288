"""The hypergeometric functions at any precision, in mpmath and on Arb's balls."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import acb
from mpmath.libmp import NoConvergence

from symcascade.core import limits
from symcascade.expressions.special.balls import NAN, is_real
from symcascade.expressions.special.guarded import MOST_TERMS, are_moderate, moderate, real_if, summed, whole_number
from symcascade.expressions.special.multiprecision import Number, Undefined, real

_MOST_CALLS, _DEEPEST_DIP = 3_000_000, 4000
# At z = 1 the terms are summed well past the parameters, and the order of extrapolation is doubled so many times.
_LARGEST_AT_ONE, _DOUBLINGS = 2000, 3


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
        if excess == 1 and len(upper) > 2:
            return _slowly_convergent(mp, upper, lower, z)
    with mp.extraprec(_depth_of_a_dip(upper, lower, z)):
        return summed(mp, mp.hyper, upper, lower, z)


def _depth_of_a_dip(upper: Sequence[Number], lower: Sequence[Number], z: Number) -> int:
    """With a negative lower parameter the terms fall and rise again, and mpmath stops in a dip below its precision.

    Its transformations of Gauss's function have c − a − b and a − b among their lower parameters.
    """
    sizes = [0, *(-b for b in lower)]
    if (len(upper), len(lower)) == (2, 1) and abs(z) > 0.5:
        sizes.append(abs(lower[0] - upper[0] - upper[1] if z > 0 else upper[0] - upper[1]))
    return min(int(4 * max(sizes)), _DEEPEST_DIP)


def _slowly_convergent(mp: Any, upper: Sequence[Number], lower: Sequence[Number], z: Number) -> Number:
    """₃F₂ and beyond, for which mpmath has only general extrapolation near z = 1, which is slow and may be misled."""
    if z < 1:
        if (1 - z) * MOST_TERMS < 2 * mp.prec:
            raise NoConvergence
        return limits.bounded(lambda: summed(mp, mp.hyper, upper, lower, z), _MOST_CALLS, "a hypergeometric function")
    moderate("a parameter of hypergeometric at 1", *upper, *lower, largest=_LARGEST_AT_ONE)
    order = mp.prec // 5 + 10
    earlier = _extrapolated(mp, upper, lower, order)
    for _ in range(_DOUBLINGS):
        order *= 2
        found = _extrapolated(mp, upper, lower, order)
        if abs(found - earlier) <= mp.eps * abs(found):
            return found
        earlier = found
    raise NoConvergence


def _extrapolated(mp: Any, upper: Sequence[Number], lower: Sequence[Number], order: int) -> Number:
    """The sum at z = 1. The rest after n terms is n^−s times a series in 1/n, which a high difference removes."""
    first = 2 * order + 4 * int(max(abs(parameter) for parameter in (*upper, *lower)))
    with mp.extraprec(order * (4 + (first // order).bit_length())):
        s = mp.fsum(lower) - mp.fsum(upper)
        term, total, weighted, weights = mp.one, mp.zero, mp.zero, mp.zero
        for n in range(first + order + 1):
            if n >= first:
                weight = (-1) ** n * math.comb(order, n - first) * mp.power(n, s + order - 1)
                weighted, weights = weighted + weight * total, weights + weight
            total += term
            term *= mp.fprod(a + n for a in upper) / mp.fprod(b + n for b in (*lower, 1))
        return weighted / weights


def lost_near_one(mp: Any, upper: Sequence[Number], lower: Sequence[Number], z: Number) -> int:
    """The bits that the rounding of z costs, where the function has a term in (1 − z)^s with s < 1."""
    if len(upper) != len(lower) + 1 or not abs(1 - z) < 0.01 or any(map(mp.isnpint, upper)):
        return 0
    s = mp.re(mp.fsum(lower) - mp.fsum(upper))
    return int((mp.prec if z == 1 else -mp.mag(1 - z)) * min(1, max(0, 1 - s)))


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
